# Expected shortfall: the mean of the quantiles above the level.
es:
  name: es
  level: null  # its own confidence level; null: the run's
