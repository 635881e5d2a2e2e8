"""The folder of a run: checkpoints, frames, tables and the files for other programs."""
