"""The risk of each load point, and what a generator changes."""
