"""What the sources of real data share: returns from prices, and the bundled datasets."""
