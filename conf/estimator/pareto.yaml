# A Pareto law, by maximum likelihood.
name: pareto
x_min: null  # where the law starts; null: the smallest loss
limit: null  # a policy limit: losses that reach it are censored
