"""Models of how the positions of a portfolio lose together."""
