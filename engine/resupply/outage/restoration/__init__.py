"""The choice of ties and open points that restores the most load."""
