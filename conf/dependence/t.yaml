# A Student t copula, in which positions crash together.
name: t
df: null     # degrees of freedom; null fits them
draws: null  # scenarios to simulate; null: as many as put the error of VaR below 0.5%
