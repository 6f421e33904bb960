"""What a model of dependence hands back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import SMALLEST_UNIFORM, LossDistribution

BLOCKS = 16


@dataclass(frozen=True)
class Scenarios:
    """Joint outcomes of d positions, which stand for their joint law.

    Attributes
    ----------
    losses : Array of shape (m, d)
        What each position loses in each scenario.
    weights : Array of shape (m,), or None
        In proportion to each scenario's probability. By default all are equal.
    blocks : int, default 16
        The rows fall into so many equal blocks, each a simulation of its own. Their spread gives the simulation error.
        1 says that nothing was simulated.
    """

    losses: Array
    weights: Array | None = None
    blocks: int = BLOCKS


@dataclass(frozen=True, kw_only=True)
class Copula(ABC):
    """A fitted model of dependence: the joint law of the levels at which d positions lose. Write `draw`.

    Position j loses the quantile of its own law (its margin) at its level. The other methods have defaults.

    Attributes
    ----------
    parameters : mapping of str to float
        They become the metrics `dependence/<name>`.
    correlations : Array of shape (d, d), or None
        For the report.
    warnings : sequence of str

    Examples
    --------
    >>> import numpy as np
    >>> from tailexp import Copula, Empirical
    >>> class Lockstep(Copula):
    ...     def draw(self, count, rng):
    ...         return np.repeat(rng.random((count, 1)), 2, axis=1)
    >>> scenarios = Lockstep().scenarios([Empirical([1, 2]), Empirical([10, 20])], 1024, seed=0)
    >>> np.unique(scenarios.losses.sum(axis=1)).tolist()
    [11.0, 22.0]
    """

    parameters: Mapping[str, float] = field(default_factory=dict)
    correlations: Array | None = None
    warnings: Sequence[str] = ()

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """`count` draws of the levels from the generator `rng`: shape (count, d), each column uniform from 0 to 1."""

    def scenarios(self, margins: Sequence[LossDistribution], draws: int, seed: int) -> Scenarios:
        """The positions' joint losses. By default they are plain draws; override it to need fewer.

        Parameters
        ----------
        margins : sequence of d LossDistribution
        draws : int
            How many to simulate.
        seed : int
            The same seed must give the same scenarios.

        Returns
        -------
        Scenarios
        """
        levels = np.clip(self.draw(draws, np.random.default_rng(seed)), SMALLEST_UNIFORM, 1 - 2 * SMALLEST_UNIFORM)
        return Scenarios(np.column_stack([law.quantile(own) for law, own in zip(margins, levels.T, strict=True)]))

    def total(self, margins: Sequence[LossDistribution]) -> LossDistribution | None:
        """The law of the sum of losses with these d margins, where it can be found without scenarios; else None."""
        return None

    def after(self, standardised: Array) -> "Copula":
        """The copula of the period that follows these losses, for a model that `follows_losses`.

        They have shape (t, d), begin where the fitted ones began, and may run on beyond them.
        """
        return self
