# What one more loss does to each measure, in the sample and under the law.
name: influence
at: null    # one period's loss whose influence is reported; null: the largest, or the largest shock at today's volatility
points: 61  # points on each curve
