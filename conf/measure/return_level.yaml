# The T-year level, or the loss exceeded once in so many observations.
return_level:
  name: return_level
  years: null   # the return period in years, such as 100; it needs data.per_year, or dates
  period: 1000  # without years, the period in observations
