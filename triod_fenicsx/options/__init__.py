"""The options of a run, their defaults, and the doubts that they raise."""
