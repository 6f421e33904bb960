# @package _global_
# tailexp experiment=floods          (for your own record, add: data=file data.path=flows.csv)
# The 100-year level with its interval, and the levels for 2 to 1,000 years, from annual maxima.
defaults:
  - override /data: port_pirie
  - override /estimator: gev
  - override /measure: [return_level]
  - override /interval: auto

data:
  kind: losses  # for data=file
estimator:
  block: auto
measure:
  return_level:
    years: 100
