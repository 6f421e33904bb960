"""Loops compiled by numba. Import these modules inside the function that uses them: numba is slow to load.

Each module opens with the formulas that it computes, and its variables are named for their symbols.
"""
