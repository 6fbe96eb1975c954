"""Reliability data that are laid over a net, and their template."""
