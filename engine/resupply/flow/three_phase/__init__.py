"""The load flow of an unbalanced grid, phase by phase."""
