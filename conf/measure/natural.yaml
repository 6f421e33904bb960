# The worst weighted mean of a measure over several scenarios.
natural:
  name: natural
  scenarios: [all]  # all, zero, START..END, column:NAME or file:PATH
  measures: [var]   # one for all scenarios or one each: a name, or name@level
  priors: null      # lists of weights over the scenarios; null: each scenario alone
  scale: 1          # a factor on the result
  level: null       # its own confidence level; null: the run's
