"""pandapower's JSON, of any age."""
