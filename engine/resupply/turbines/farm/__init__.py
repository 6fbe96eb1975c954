"""A farm of like turbines that share their repair crews."""
