# Profile likelihood, for GPD, GEV and other fits that offer their likelihood.
name: profile
confidence: 0.95  # the interval's confidence
rate: fixed       # a tail model's exceedance rate: fixed, or free to vary with the other parameters
adjust: false     # widen an end where the modified likelihood root r* puts it farther out
