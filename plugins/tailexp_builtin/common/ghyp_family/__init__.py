"""What the estimators and the simulated sources of the generalised hyperbolic family share.

`estimator` and `source` hold the plugins' base classes. `search` finds each member's maximum likelihood from those of
the members nested in it, `local_search` maximises from one start, and `fits` holds what they find.
"""
