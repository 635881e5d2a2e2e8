"""A run: its one loop, its start and end, and what it keeps."""
