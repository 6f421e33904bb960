# Stable draws, in Nolan's S0 parametrisation.
name: sim/stable
alpha: 1.7     # tail index, from 0.1 to 2; 2 is the normal law with variance 2 scale^2
beta: 0        # skewness, from -1 to 1
loc: 0         # location
scale: 1       # scale
n: 1000        # number of draws
kind: losses   # losses, or returns if the law is that of the return
start: null    # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null      # last date or position
last: null     # keep only the newest so many losses
multiplier: 1  # factor on every loss: 100 for percent
per_year: null  # losses in a year; null: as the source or its dates tell
