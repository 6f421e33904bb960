# Draws with P(X > x) = exp(-rate x^p).
name: sim/weibull
n: 1000        # number of draws
kind: losses   # losses, or returns if the law is that of the return
p: 2           # power; below 1 the law is subexponential
rate: 1        # factor on x^p
start: null    # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null      # last date or position
last: null     # keep only the newest so many losses
multiplier: 1  # factor on every loss: 100 for percent
per_year: null  # losses in a year; null: as the source or its dates tell
