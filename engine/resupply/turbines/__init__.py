"""Wind turbine studies."""
