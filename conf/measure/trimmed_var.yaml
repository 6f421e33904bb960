# The mean of the quantiles between the level and an upper level.
trimmed_var:
  name: trimmed_var
  upper: null  # the upper level; null leaves out a tenth of the tail: 0.999 at level 0.99
  level: null  # its own confidence level; null: the run's
