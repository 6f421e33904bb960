# Independent draws from Student's t.
name: sim/t
n: 1000        # number of draws
kind: losses   # losses, or returns if the law is that of the return
df: 4          # degrees of freedom
loc: 0         # location
scale: 1       # scale, which is not the standard deviation
start: null    # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null      # last date or position
last: null     # keep only the newest so many losses
multiplier: 1  # factor on every loss: 100 for percent
per_year: null  # losses in a year; null: as the source or its dates tell
