# Which positions of a portfolio drive its risk, and which hedge it.
name: contributions
worst: 10  # how many of the worst days to split by asset
