"""Supply that does not come from the grid: standby storage and islands."""
