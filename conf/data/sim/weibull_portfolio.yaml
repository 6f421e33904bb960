# A weighted sum of independent risks, each with density proportional to x^a exp(-rate x^p) on x > 0.
name: sim/weibull_portfolio
n: 1000              # number of draws
weights: [0.5, 0.5]  # holding of each asset, above 0
a: [0, 0]            # power of x in each density, above -1
rate: [1, 1]         # rate of each asset, above 0
p: [2, 2]            # tail exponent of each asset, above 1
start: null          # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null            # last date or position
last: null           # keep only the newest so many losses
multiplier: 1        # factor on every loss: 100 for percent
per_year: null       # losses in a year; null: as the source or its dates tell
