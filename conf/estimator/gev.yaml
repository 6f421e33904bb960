# The generalised extreme value law, fitted to block maxima.
name: gev
block: 21          # losses in a block (1 if the data are maxima); month, quarter or year; auto: a year, for any data
method: ml         # ml (maximum likelihood) or lmoments
gumbel: false      # true holds the shape at 0
year_start: 1      # the month that opens a year: 10 or october for water years
min_coverage: 0.8  # a calendar block with less than this share of its usual observations is left out
