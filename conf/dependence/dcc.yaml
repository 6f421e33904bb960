# Correlations that change from day to day (Engle's DCC).
name: dcc
copula: gaussian  # that holds the next day's correlations: gaussian or t
draws: null       # scenarios to simulate; null: as many as put the error of VaR below 0.5%
