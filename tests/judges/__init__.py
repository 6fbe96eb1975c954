"""Slow, obvious calculations that the engine is judged by. They share no code with it."""
