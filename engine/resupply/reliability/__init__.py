"""Reliability indices by enumeration and by sequential Monte Carlo."""
