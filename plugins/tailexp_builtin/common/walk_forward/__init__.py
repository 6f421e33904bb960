"""What rolling and expanding backtests share."""
