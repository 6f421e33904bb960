# Threshold GARCH: sigma follows the size of each residual, so a crash raises it less than under GJR.
name: tgarch
innovations: normal  # the likelihood that fits the variance: normal, t or skew_t
shrink: false        # pull the parameters toward those typical of daily returns, and the mean toward 0
momentum: 0.0        # how far sigma follows the direction of the last few days; 0.02 suits daily returns
