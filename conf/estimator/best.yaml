# The candidate with the lowest AIC or BIC.
name: best
candidates: [normal, t, skew_t, nig, hyperbolic, vg, ghyp]  # estimators with a likelihood; each is tried symmetric and skewed
criterion: aic                      # aic or bic
bootstrap: 0                        # resamples for a simulated p-value of each likelihood-ratio test
explain: false                      # true opens the result with the choice and its likelihood-ratio tests
