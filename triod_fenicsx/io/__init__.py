"""Reading sources, and writing and reading the folder of a run."""
