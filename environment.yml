# conda env create -f environment.yml && conda activate bipolar-gpu
# pyproject.toml is the one list of dependencies. For a card, add cuda12 or cuda13 to the extras.
name: bipolar-gpu
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -e .[test]
