# @package _global_
# tailexp experiment=claims          (for your own claims, add: data=file data.path=claims.csv)
# The 200-year claim, the price of a layer, and a year's total, from a list of claims.
defaults:
  - override /data: danish
  - override /estimator: gpd
  - override /measure: [return_level, layer]
  - override /interval: auto
  - override /study: annual

data:
  kind: losses  # for data=file
estimator:
  k: eqd
measure:
  return_level:
    years: 200
  layer:
    attachment: auto
