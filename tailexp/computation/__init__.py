"""The machinery behind the contracts: selecting losses, fitting the procedure, horizons and integrals."""
