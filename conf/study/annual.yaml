# A year's total of claims, with a Poisson and a negative binomial number of them.
name: annual
levels: [0.995, 0.999]  # of its VaR and ES
