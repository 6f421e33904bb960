"""What the volatility models share.

EWMA, GARCH and GJR by Gaussian quasi-likelihood: `recursion` is a fitted model, `parameters` says how a model restricts
the recursion, `likelihood` maximises over what is left free, and `model` is the base class of the plugins.

Every other fit: `innovations` are the laws of the residual, `scoring` maximises, `by_likelihood` is the base class of
the plugins, and `power` that of the models in a power of sigma.
"""
