"""The risk of each load point."""
