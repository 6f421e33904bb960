# Log returns of a GARCH(1,1); the truth is the conditional law of the next loss.
name: sim/garch
n: 1000        # number of draws
mu: 0          # mean return
omega: 2.0e-6  # constant of the variance
alpha: 0.08    # weight of the last squared residual
beta: 0.9      # weight of the last variance
df: null       # degrees of freedom of t innovations; null: normal
start: null    # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null      # last date or position
last: null     # keep only the newest so many losses
multiplier: 1  # factor on every loss: 100 for percent
per_year: null  # losses in a year; null: as the source or its dates tell
