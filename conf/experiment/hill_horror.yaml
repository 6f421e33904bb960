# @package _global_
# tailexp experiment=hill_horror
# The Hill plot on a Pareto law, and on a law of the same tail index that fools it.
defaults:
  - override /data: sim/hill_horror
  - override /estimator: hill
  - override /measure: var
  - override /interval: asymptotic
  - override /study: threshold

level: 0.9999  # A wrong index shows only well beyond the threshold.
data:
  n: 5000
runs:
  - data=sim/pareto data.alpha=1
  - data=sim/hill_horror
