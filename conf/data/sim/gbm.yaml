# Returns of a geometric Brownian price.
name: sim/gbm
n: 1000          # number of draws
mu: 0            # drift per period; the log drift is mu - sigma^2/2
sigma: 0.01      # volatility per period
returns: simple  # simple or log
start: null      # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null        # last date or position
last: null       # keep only the newest so many losses
multiplier: 1    # factor on every loss: 100 for percent
per_year: null   # losses in a year; null: as the source or its dates tell
