# Value at risk: the quantile at the level.
var:
  name: var
  level: null  # its own confidence level; null: the run's
