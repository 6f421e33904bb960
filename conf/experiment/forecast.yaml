# @package _global_
# tailexp experiment=forecast          (for your own series, add: data=file data.path=prices.csv)
# The recommended forecast of daily VaR and ES, with its backtest.
defaults:
  - override /estimator: recommended
  - override /backtest: expanding
