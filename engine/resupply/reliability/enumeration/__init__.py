"""Every single fault, weighted by its rate."""
