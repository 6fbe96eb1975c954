"""The map of a network, and the outages that it can play."""
