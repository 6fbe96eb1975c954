"""One outage in full: its timeline, and its restored state as a pandapower net."""
