# How far the threshold moves each measure, with mean-excess, Hill, shape, quantile and residual plots.
name: threshold
fraction: 0.3  # share of the losses that the plots reach down to
