"""What the confidence intervals share."""
