"""Probability laws, each shared by its estimator and its simulated source.

Throughout, x is a loss, u a level P(X <= x), q(u) the quantile function and f the density. The argument p of
`upper_quantile` is a tail probability P(X > x). Functions of arrays work element by element, and broadcast.
"""
