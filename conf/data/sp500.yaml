# The S&P 500, daily, 1999-2018: 5,030 losses with dates.
name: sp500
returns: simple  # simple or log
start: null      # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null        # last date or position
last: null       # keep only the newest so many losses
multiplier: 1    # factor on every loss: 100 for percent
per_year: null   # losses in a year; null: as the source or its dates tell
