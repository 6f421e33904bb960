"""What simulated sources and simulation studies share."""
