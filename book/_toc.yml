format: jb-book
root: index
parts:
  - caption: The paper
    chapters:
      - file: paper
      - file: model
      - file: formulations
      - file: priority
      - file: theorem5
      - file: claims
      - file: appendix
  - caption: Its model in cities
    chapters:
      - file: lab
      - file: manhattan
      - file: your_city
  - caption: Our extensions
    chapters:
      - file: simulation
      - file: waiting
      - file: distances
      - file: whole_day
      - file: what_if
      - file: scenario
      - file: recipes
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
