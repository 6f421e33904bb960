# A Gaussian copula, in which joint crashes are rare.
name: gaussian
draws: null  # scenarios to simulate; null: as many as put the error of VaR below 0.5%
