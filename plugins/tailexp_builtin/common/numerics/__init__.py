"""Numerical tools that several plugins share."""
