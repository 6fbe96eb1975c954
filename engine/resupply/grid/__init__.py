"""From a pandapower net to checked, immutable arrays."""
