# Draws with P(X > x) = (kappa/(kappa + x^tau))^alpha.
name: sim/burr
n: 1000        # number of draws
kind: losses   # losses, or returns if the law is that of the return
alpha: 2       # outer power; the tail index is alpha times tau
kappa: 1       # scale of x^tau
tau: 2         # inner power
start: null    # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null      # last date or position
last: null     # keep only the newest so many losses
multiplier: 1  # factor on every loss: 100 for percent
per_year: null  # losses in a year; null: as the source or its dates tell
