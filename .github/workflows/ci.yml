# This workflow passes its schema, but has never run.
name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      # This Python is for the run from the wheel. make sets up conda-forge's for all else.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: .ci/run

  image:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: docker build -t triod .
      - run: mkdir -p results
      - run: docker run --rm --user "$(id -u)" -v "$PWD/results:/work/results" triod mpirun -n 2 triod run spiral
      - run: docker run --rm triod pytest -q -n 2
