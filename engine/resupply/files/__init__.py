"""Reading and writing networks and their data."""
