# Simulated generalised hyperbolic skewed t.
name: sim/skew_t
df: 4          # degrees of freedom
beta: 0        # skewness
delta: 2       # scale: Student's scale times the root of df
mu: 0          # location
n: 1000        # number of draws
kind: losses   # losses, or returns if the law is that of the return
start: null    # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null      # last date or position
last: null     # keep only the newest so many losses
multiplier: 1  # factor on every loss: 100 for percent
per_year: null  # losses in a year; null: as the source or its dates tell
