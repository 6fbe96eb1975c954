"""When to maintain a turbine that wears, and how many crews a farm of them needs."""
