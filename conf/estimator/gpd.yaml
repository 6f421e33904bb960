# A generalised Pareto tail above a threshold.
name: gpd
threshold: null  # the threshold, in the units of the losses
k: null          # or the number of exceedances; eqd: by least quantile discrepancy; auto: by Anderson-Darling tests
fraction: 0.1    # or else the share of the losses that exceed it
method: ml       # ml; pwm for probability-weighted moments; shrunk pulls xi toward 0.1, for daily residuals
decluster: null  # fit cluster peaks: a cluster ends after so many losses under the threshold; auto: from the data
limit: null      # a policy limit: losses that reach it are censored
