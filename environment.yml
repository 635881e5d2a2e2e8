# `make` builds .venv from this list. For an environment of your own, run in the checkout:
#   conda env create --file environment.yml
name: triod-fenicsx
channels:
  - conda-forge
dependencies:
  # Left to themselves, the installers choose different builds of these two.
  - python=3.13
  - libblas[build=*openblas]
  - fenics-dolfinx=0.11
  - petsc[build=real*]
  - petsc4py
  - mpich
  - mpi4py
  - c-compiler
  - python-gmsh
  - cffi
  - matplotlib-base>=3.7
  - numpy>=1.26
  - orjson
  - pillow
  - scipy
  - tifffile
  - tqdm
  - pip
  # pip adds imagecodecs, since conda-forge's build can need another Blosc than DOLFINx does.
  - pip:
      - --editable .
