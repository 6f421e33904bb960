# @package _global_
# tailexp experiment=robust_measures          (for your own data, add: data=file data.path=prices.csv)
# Which of VaR, ES, median shortfall and trimmed VaR is robust, by seven criteria.
defaults:
  - override /data: eustocks
  - override /measure: [var, es, ms, trimmed_var]
  - override /study: dither

runs:
  - study=dither,contamination,influence,breakdown,qualitative,axioms
  - "!data=sim/laplace !position=null !currency=null study=misspecification"
