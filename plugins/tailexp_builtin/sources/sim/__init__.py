"""Simulated sources. Each knows its true law, under which a run reports every measure as `truth/...`."""
