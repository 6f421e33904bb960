# Test your own forecasts, each on the row of the loss that it forecasts.
name: forecasts
var_column: null     # the column of VaR forecasts at the run's level
es_column: null      # the column of ES forecasts, if any
es_var_column: null  # if measure.es.level gives ES another level: the column of VaR at that level
sign: losses         # losses, or returns if the forecasts are negative return quantiles
days: null           # test only the newest so many days; null: all
tests: null          # names of tests, such as [kupiec]; null: all that apply
significance: 0.05   # the chance of failing a right model that the verdict allows itself
