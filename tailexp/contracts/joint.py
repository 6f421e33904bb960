"""The positions of a portfolio, each with its own law, and the copula that joins them."""

from dataclasses import dataclass

from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.copula import Copula
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.fit import Fit
from tailexp.contracts.volatility import VolatilityFit


@dataclass(frozen=True)
class Joint:
    """The joint law of the next losses of d positions: what a procedure with a model of dependence has fitted.

    A position whose loss never varied is left out of it, and adds to `constants`.

    Attributes
    ----------
    varying : Indices of shape (d,)
        The columns of the book that are modelled.
    margins : tuple of d LossDistribution
        The law of each one's next loss, in the units of the sample.
    copula : Copula or None
        None for fewer than two positions.
    standardised : Array of shape (n, d)
        What the copula was fitted to: the losses, or under a volatility model their standardised residuals.
    history : Array of shape (t, assets)
        The book's losses up to the forecast.
    volatilities : tuple of d VolatilityFit
        Empty without a volatility model.
    fits : tuple of d Fit
        The estimator's. Empty in a window or resample.
    draws : int
        The number of scenarios, or of paths, that a simulation takes.
    """

    varying: Indices
    margins: tuple[LossDistribution, ...]
    copula: Copula | None
    standardised: Array
    history: Array
    volatilities: tuple[VolatilityFit, ...] = ()
    fits: tuple[Fit, ...] = ()
    draws: int = 0

    @property
    def constants(self) -> Array:
        """The loss of each asset of the book that is not modelled, and 0 for the others: shape (assets,)."""
        losses = self.history[0].copy()
        losses[self.varying] = 0.0
        return losses
