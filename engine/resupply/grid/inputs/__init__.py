"""The user's data: which columns there are, what they mean, and how they are read."""
