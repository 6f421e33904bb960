# @package _global_
# tailexp experiment=dax_ghyp
# DAX: normality tests, the best of normal, t, skewed t and GH with likelihood-ratio tests, and its 90% VaR curve.
defaults:
  - override /data: dax
  - override /estimator: best
  - override /backtest: rolling
  - override /study: diagnostics

level: 0.9
monte_carlo: 1000000
estimator:
  candidates: [normal, t, skew_t, ghyp]
  explain: true
backtest:
  window: 130
  days: 299
