# conda env create -f environment.yml && conda activate multiyear
# A test keeps these bounds in step with pyproject.toml, from which pip takes the rest.
name: multiyear
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - jupyterlab>=4.4
  - matplotlib>=3.10
  - nbval>=0.11
  - pandas>=3.0
  - papermill>=2.7
  - sympy>=1.14
  - pip
  - pip:
      - -e .[dev]
