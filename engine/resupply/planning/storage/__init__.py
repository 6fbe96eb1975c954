"""Sizing standby storage."""
