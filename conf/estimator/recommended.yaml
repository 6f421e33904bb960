# The ensemble that tailexp recommends for daily returns.
name: recommended
