"""What a log of real outages shows, and a network fitted to it."""
