# What a reader needs. For conda: conda env create -f environment.yml && conda activate gfemcore && jupyter lab
# Binder builds from this file too, and needs one version of Python, not a range.
name: gfemcore
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - charset-normalizer>=3.3
  - cloudpickle>=3.0
  - h5py>=3.11
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jupyter_client>=8
  - jupyterlab>=4.2
  - jupytext>=1.16
  - lazy-loader>=0.4
  - loky>=3.4
  - matplotlib-base>=3.9
  - nbclient>=0.10
  - nbformat>=5.9
  - netcdf4>=1.7
  - numba>=0.62
  - numpy>=2.0
  - papermill>=2.6
  - pillow>=10.3
  - pyyaml>=6
  - scikit-fem>=10
  - scipy>=1.13
  - tqdm>=4.66
  - pip:
      - --editable .
