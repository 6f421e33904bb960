# @package _global_
# tailexp experiment=weibull_portfolio
# A portfolio of Weibull-type risks: its probability of ruin, and three estimators of its tail by simulation.
defaults:
  - override /data: sim/weibull_portfolio
  - override /estimator: weibull_tail
  - override /study: ruin

data:
  n: 5000
runs:
  - study=ruin study.order=3
  - study=accuracy study.repeats=200 estimator.method=conditional_ml,least_squares,censored_ml
