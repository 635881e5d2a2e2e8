"""Finding events, and reconnecting the network through them."""
