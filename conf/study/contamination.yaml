# How far a share of outliers moves each measure.
name: contamination
share: 0.002                        # share of losses replaced, rounded to a count of at least 1
size: null                          # the loss that outliers lie near; null: ten times as far from the median as the 99% quantile, or a higher level's
shares: [0.001, 0.004, 0.008, 0.02, 0.05]  # the shares of the grid
sizes: null                         # the sizes of the grid; null: 1, 3, 10 and 30 times as far
repeats: 40                         # contaminated samples at each share and size
