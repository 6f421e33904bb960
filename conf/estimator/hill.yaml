# Hill's estimator of a power tail.
name: hill
k: null           # number of largest losses; auto: by the double bootstrap
fraction: 0.1     # or else their share of the losses
inclusive: false  # anchor the tail at the k-th largest loss, not at the next
limit: null       # a policy limit: losses that reach it are censored
