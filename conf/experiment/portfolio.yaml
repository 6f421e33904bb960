# @package _global_
# tailexp experiment=portfolio          (for your own book, add: data=file data.path=prices.csv data.positions=book.csv)
# A book's 99% VaR and 97.5% ES, what drives them, and their backtest.
defaults:
  - override /data: eustocks
  - override /estimator: recommended
  - override /backtest: expanding
  - override /study: contributions

measure:
  es:
    level: 0.975
