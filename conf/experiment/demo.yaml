# @package _global_
# tailexp experiment=demo
# The recommended forecaster beside historical simulation, for a million in the S&P 500.
defaults:
  - override /data: sp500

position: 1000000
currency: USD
runs:
  - estimator=recommended backtest=expanding backtest.refit=5
  - estimator=historical backtest=rolling
