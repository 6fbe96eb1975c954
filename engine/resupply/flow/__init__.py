"""The compiled AC load flow and its limit checks."""
