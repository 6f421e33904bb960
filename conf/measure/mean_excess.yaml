# ES less VaR.
mean_excess:
  name: mean_excess
  level: null  # its own confidence level; null: the run's
