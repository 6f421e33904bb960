# The expectile at the level.
expectile:
  name: expectile
  level: null  # its own confidence level; null: the run's
