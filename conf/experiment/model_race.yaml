# @package _global_
# tailexp experiment=model_race          (for your own series, add: data=file data.path=prices.csv)
# Races volatility models and estimators against the recommended forecaster, and says which to use.
defaults:
  - override /backtest: rolling

backtest:
  window: auto
runs:
  # The longest is first, so that no core ends on it alone.
  - "!volatility=none !estimator=recommended !interval=none backtest=expanding benchmark=true"
  - volatility=none,ewma,garch,gjr estimator=historical,normal,t,nig,gpd
