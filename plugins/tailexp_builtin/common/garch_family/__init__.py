"""What EWMA, GARCH and GJR share: one variance recursion, and its fit by Gaussian quasi-likelihood.

`recursion` is a fitted model, `parameters` says how a model restricts the recursion, `likelihood` maximises over
what is left free, and `model` is the base class of the plugins.
"""
