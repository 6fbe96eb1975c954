"""What one outage does: clearance, isolation, restoration, shedding, standby storage and islands."""
