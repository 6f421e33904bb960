# Forecast each day from a window of fixed length.
name: rolling
window: 250         # days in each window; auto: 1,000, or what the data allow
days: null          # test only the newest so many days; null: all
stop_after: null    # test only the first so many of those; null: all
refit: 1            # fit afresh every so many days
tests: null         # names of tests, such as [kupiec]; null: all that apply
significance: 0.05  # the chance of failing a right model that the verdict allows itself
