"""Probability laws, each shared by its estimator and its simulated source."""
