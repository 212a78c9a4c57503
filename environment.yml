# For conda: `conda env create` in this folder. It installs the same locked versions as make does.
name: mixedav
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[dev,lab]
