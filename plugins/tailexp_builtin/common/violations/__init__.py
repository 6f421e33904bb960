"""What the tests of a backtest share: the null laws of violations, and the wording of remarks."""
