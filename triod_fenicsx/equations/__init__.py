"""The weak forms of a run: the paper's `forms`, with a material's terms or a user's own flow."""
