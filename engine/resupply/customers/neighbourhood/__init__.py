"""Customers who manage their demand and trade with their neighbours: Kahrobaee (2014), model I."""
