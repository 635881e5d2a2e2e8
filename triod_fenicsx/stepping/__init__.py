"""Time steps. They see an engine as a way to solve one system, and know nothing of DOLFINx."""
