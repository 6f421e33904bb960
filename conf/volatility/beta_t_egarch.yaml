# Beta-t-EGARCH: sigma follows the score of Student's t, so no single crash moves it far.
name: beta_t_egarch
components: 1   # 2 adds a slow component
innovations: t  # the likelihood that fits the variance: t or skew_t
shrink: false   # pull the parameters toward those typical of daily returns, and the mean toward 0
momentum: 0.0   # how far sigma follows the direction of the last few days; 0.02 suits daily returns
