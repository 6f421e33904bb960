"""What `ensemble` and `recommended` share: members, and the mean of their forecasts."""
