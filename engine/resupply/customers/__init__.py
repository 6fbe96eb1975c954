"""Studies of active customers."""
