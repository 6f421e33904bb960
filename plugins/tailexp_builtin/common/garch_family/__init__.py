"""What EWMA, GARCH and GJR share: one recursion, and its fit."""
