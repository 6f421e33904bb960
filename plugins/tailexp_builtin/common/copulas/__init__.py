"""What the models of dependence share."""
