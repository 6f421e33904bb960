# Median shortfall: the median loss beyond VaR.
ms:
  name: ms
  level: null  # its own confidence level; null: the run's
