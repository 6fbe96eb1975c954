"""Reading an OpenDSS circuit as an unbalanced pandapower net."""
