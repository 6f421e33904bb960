# @package _global_
# tailexp experiment=index_var          (for your own index, add: data=file data.path=prices.csv)
# A stock index: nine models at three levels, fitted to 1,074 days and backtested over the next 100 and 252.
defaults:
  - override /data: sp500
  - override /backtest: expanding

data:
  returns: log
  multiplier: 100
  last: 1326  # the training sample, and then the days of the longer test
backtest:
  days: 252
  tests: [kupiec]
runs:
  - estimator=historical,normal,t,hyperbolic,nig,stable,hill level=0.9,0.95,0.99 backtest.stop_after=100,null
  - estimator=gpd estimator.fraction=0.11,0.15 level=0.9,0.95,0.99 backtest.stop_after=100,null
