"""From a record of forecasts to one verdict: which tests run, what gaps count as, the decision, and what to try."""
