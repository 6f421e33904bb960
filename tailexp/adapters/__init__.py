"""Every use of a name that Hydra, MLflow or Ray does not publish. tests/core/adapters says what is assumed."""
