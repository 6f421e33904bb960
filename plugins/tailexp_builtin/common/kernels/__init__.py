"""Loops compiled by numba. Import these modules where they are used: numba is slow to load."""
