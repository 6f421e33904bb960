# The expected loss.
mean:
  name: mean
