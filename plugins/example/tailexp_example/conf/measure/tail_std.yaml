# The standard deviation of the losses beyond VaR.
tail_std:
  name: tail_std
  level: null  # its own confidence level; null: the run's
