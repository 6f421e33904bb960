# For each measure, the method that covers best with the estimator at hand.
name: auto
confidence: 0.95  # the interval's confidence
resamples: 4000   # number of resamples, where the bootstrap is taken
