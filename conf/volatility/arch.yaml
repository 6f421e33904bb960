# Any other model of the package arch, at arch's speed.
name: arch
model: FIGARCH       # GARCH, ARCH, EGARCH, FIGARCH, APARCH or HARCH
p: 1                 # order of the symmetric shocks; for HARCH, its lags, such as [1,5,22]
o: 0                 # order of the asymmetric shocks
q: 1                 # order of the lagged variance
power: 2.0           # the power of sigma, for GARCH, ARCH and FIGARCH
innovations: normal  # the likelihood that fits the variance: normal, t or skew_t
