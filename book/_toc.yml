format: jb-book
root: index
parts:
  - caption: Try it
    chapters:
      - file: lab
  - caption: Theory
    chapters:
      - file: model
      - file: formulations
      - file: theorem5
      - file: priority
  - caption: Cities and tests
    chapters:
      - file: manhattan
      - file: your_city
      - file: simulation
      - file: claims
  - caption: Beyond the paper
    chapters:
      - file: distances
      - file: whole_day
      - file: what_if
      - file: scenario
  - caption: Guides
    chapters:
      - file: rerun
      - file: trip_tables
      - file: teaching
      - file: classroom
  - caption: Reference
    chapters:
      - file: notation
      - file: api
      - file: performance
      - file: bibliography
