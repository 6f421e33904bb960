# How far a small change in the law of the data moves the law of each estimate.
name: qualitative
share: null   # chance of an outlier; null: a tenth of 1 - level
size: null    # the outlier, in spreads above the median; null: 100, or 25 times as far as the level's quantile if more
repeats: 400  # samples from each law
