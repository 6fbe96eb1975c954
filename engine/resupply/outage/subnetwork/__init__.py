"""The part of the network that an outage involves, with the rest as feeder equivalents."""
