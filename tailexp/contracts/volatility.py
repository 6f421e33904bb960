"""What a volatility model hands back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tailexp.contracts.arrays import Array


@dataclass(frozen=True, kw_only=True)
class VolatilityFit(ABC):
    """A fitted volatility model, under which a loss is `mean` + sigma Z. Write `update`.

    `sigmas` and `generate` loop over it in Python. Override them for speed.

    Attributes
    ----------
    mean : float
        In the units of the losses.
    start : float
        The variance of the first loss of the sample that was fitted, in those units squared.
    parameters : mapping of str to float
        They become the metrics `volatility/<name>`.
    errors : mapping of str to float
        Standard errors by parameter.
    warnings : sequence of str
    """

    mean: float
    start: float
    parameters: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    @abstractmethod
    def update(self, variance: Array, residual: Array) -> Array:
        """One step of the recursion, element by element.

        Parameters
        ----------
        variance : Array
            This period's variance.
        residual : Array
            This period's loss less the mean, of the same shape.

        Returns
        -------
        Array
            The next period's variance.
        """

    def sigmas(self, losses: Array) -> Array:
        """The volatility of each loss, as it was known the period before.

        Parameters
        ----------
        losses : Array of shape (n,)
            From the first loss of the sample that was fitted. They may run on beyond it.

        Returns
        -------
        Array of shape (n + 1,)
            In the units of the losses. The last is the forecast for the period that follows.
        """
        variances = np.full(len(losses) + 1, self.start)
        for day, loss in enumerate(losses):
            variances[day + 1] = self.update(variances[day], loss - self.mean)
        return np.sqrt(variances)

    def generate(self, innovations: Array) -> Array:
        """The losses, of shape (n,), whose standardised residuals are these `innovations`: the inverse of filtering."""
        residuals, variance = np.empty(len(innovations)), np.array(self.start)
        for day, innovation in enumerate(innovations):
            residuals[day] = innovation * np.sqrt(variance)
            variance = self.update(variance, residuals[day])
        return self.mean + residuals
