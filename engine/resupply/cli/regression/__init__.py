"""`resupply check`: studies against the results stored beside them."""
