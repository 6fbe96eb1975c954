"""Investment studies."""
