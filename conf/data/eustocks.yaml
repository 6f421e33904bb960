# A portfolio of the DAX, SMI, CAC and FTSE, daily, 1991-1998.
name: eustocks
weights: [0.3, 0.15, 0.2, 0.35]  # shares of DAX, SMI, CAC, FTSE, rebalanced daily
positions: null                  # in place of weights, money in each: a list, {DAX:4e6,CAC:-2e6}, or a file
returns: simple                  # simple or log
start: null                      # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null                        # last date or position
last: null                       # keep only the newest so many losses
multiplier: 1                    # factor on every loss: 100 for percent
per_year: null                   # losses in a year; null: as the source or its dates tell
