# Your own file: delimited text, gzip, zip, Excel or Parquet.
name: file
path: null         # the file, or a list of files for a portfolio
column: null       # the value column; null: the only numeric one, else adjusted close, else close
kind: null         # prices, returns, losses or pnl; null: from the column's name
returns: simple    # simple or log
percent: false     # true if returns are in percent without the sign; matters for money and compounding
columns: null      # several columns, for a portfolio
by: null           # in a long table, the column of labels; its series then count as columns
weights: null      # their shares; null: equal shares, or the sum of amounts
positions: null    # in place of weights, money in each: a list, {AAA:4e6,BBB:-2e6}, or a file of names and amounts
sheet: null        # a workbook's sheet; null: the only one with a table
table: null        # which of several tables in the file, from 1; null: the first
missing: []        # further codes and words for a missing value, such as [-99.99,T]
date_column: null  # null: detected; none: keep the file's order
date_format: null  # such as %d/%m/%Y; null: detected
separator: null    # a character, or comma, semicolon, tab, space, bar, none; null: detected
decimal: null      # point or comma; null: detected
encoding: null     # such as cp1251; null: detected
start: null        # first date, such as 2008 or 2008-09-15; without dates, a position from 1
end: null          # last date or position
last: null         # keep only the newest so many losses
multiplier: 1      # factor on every loss: 100 for percent
per_year: null     # losses in a year; null: as the source or its dates tell
