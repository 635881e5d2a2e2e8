"""A network at one instant as the package sees it, and what is recorded of it."""
