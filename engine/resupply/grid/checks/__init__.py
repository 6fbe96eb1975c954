"""What is wrong with a net, and what the user should know about it."""
