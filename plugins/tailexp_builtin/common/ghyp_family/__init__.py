"""What the estimators of the generalised hyperbolic family share."""
