"""The plugins that lead up to a loss distribution: sources, volatility models and estimators."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar, final

import numpy as np

from tailexp.computation.horizon import Horizon
from tailexp.computation.selection import Selection, select
from tailexp.contracts.arrays import Indices
from tailexp.contracts.batch import Batch
from tailexp.contracts.fit import Fit
from tailexp.contracts.plugins.base import Plugin, attempt
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.samples import Samples, Windows
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError, require

if TYPE_CHECKING:
    pass


class Source(Plugin, ABC):
    """A plugin that gives losses: `data=` in the config. Write `read`.

    The core applies these options to what any source has read. List them in the source's YAML file, as any other.

    Parameters
    ----------
    start, end : str, optional
        The first and last loss to keep: dates such as 2008, 2008-09 or 2008-09-15, or positions from 1 if the losses
        have no dates. Both ends are included.
    last : int, optional
        Then keep only the newest so many.
    multiplier : float, default 1
        Multiplies the losses: 100 gives percent.
    per_year : float, optional
        The number of losses in a year. By default, the source's own, or that of the dates.
    """

    start: str | None = None
    end: str | None = None
    last: int | None = None
    multiplier: float = 1.0
    per_year: float | None = None

    def __post_init__(self) -> None:
        require(self.last is None or self.last >= 1, f"data.last counts losses, so it is at least 1, not {self.last}.")
        require(self.multiplier > 0, f"data.multiplier must be positive (100 for percent), not {self.multiplier:g}.")
        require(
            self.per_year is None or 0 < self.per_year < math.inf,
            f"data.per_year counts the losses in a year, such as 365, so it is above 0, not {self.per_year}.",
        )

    @abstractmethod
    def read(self, rng: np.random.Generator) -> Dataset:
        """All the losses that the source has.

        Parameters
        ----------
        rng : numpy.random.Generator
            For a source that simulates. It depends on the run's seed alone.

        Returns
        -------
        Dataset
            With finite losses, oldest first.
        """

    @final
    def load(self, seed: int) -> Dataset:
        """The losses of a run: those of `read`, cut and multiplied as the options say.

        Parameters
        ----------
        seed : int
            The run's seed, which the returned sample carries.

        Returns
        -------
        Dataset
        """
        whole = self.read(Sample(np.empty(0), seed=seed).rng("data"))
        return select(whole, Selection(self.start, self.end, self.last, self.multiplier, self.per_year), seed)


class Volatility(Plugin, ABC):
    r"""A plugin that models the changing variance: `volatility=` in the config. Write `fit`.

    A loss is then :math:`L_t = \mu + \sigma_t Z_t`, where :math:`\sigma_t` is known the period before. The estimator is
    fitted to the standardised residuals :math:`Z_t`, and its law is scaled by the next period's :math:`\sigma`.
    """

    @abstractmethod
    def fit(self, sample: Sample) -> VolatilityFit:
        """Fit one sample.

        Parameters
        ----------
        sample : Sample
            Losses in any unit. The fit must scale with them.

        Returns
        -------
        VolatilityFit

        Raises
        ------
        TailexpError
            If the sample cannot be fitted.
        """

    def fit_many(self, samples: Samples) -> Sequence[VolatilityFit | TailexpError]:
        """The fast path for windows and resamples. It must give what `fit` gives, and by default loops over it.

        Parameters
        ----------
        samples : Samples

        Returns
        -------
        sequence of VolatilityFit or TailexpError
            One for each sample: its fit, or why there is none.
        """
        return [attempt(self.fit, sample) for sample in samples]


class Estimator(Plugin, ABC):
    """A plugin that turns losses into a loss distribution: `estimator=` in the config. Write `fit`.

    It then works with every measure, volatility model, horizon, bootstrap, backtest and study.

    Attributes
    ----------
    nests : mapping of str to bool
        For the likelihood-ratio tests of `estimator=best`: the name of each estimator whose model is a special case of
        this one, and whether that case lies on the boundary of this one's parameters.
    symmetric_twin : str or None
        The name of the estimator that this one equals when its option of the role "symmetric" is true. `best` then
        ranks that model only once.
    follows_losses : bool, default False
        It has a volatility model of its own, so that its law is that of the next loss alone, and changes with every
        loss between refits. It must then write `forecast_many`.

    Examples
    --------
    >>> import numpy as np
    >>> from tailexp import Empirical, Estimator, Fit, Sample
    >>> class Stressed(Estimator):
    ...     factor: float = 1.5
    ...
    ...     def fit(self, sample):
    ...         return Fit(Empirical(self.factor * sample.losses))
    >>> float(Stressed().fit(Sample(np.arange(1.0, 101.0))).distribution.quantile(0.9))
    135.0
    """

    nests: ClassVar[Mapping[str, bool]] = MappingProxyType({})
    symmetric_twin: ClassVar[str | None] = None
    follows_losses: ClassVar[bool] = False

    @abstractmethod
    def fit(self, sample: Sample) -> Fit:
        """Fit one sample.

        Parameters
        ----------
        sample : Sample
            Losses in any unit; under a volatility model, standardised residuals.

        Returns
        -------
        Fit
            Whose law is that of one more loss, in the sample's units.

        Raises
        ------
        TailexpError
            If the sample cannot be fitted.
        """

    def fit_many(self, samples: Samples) -> Batch:
        """The fast path for windows and resamples. It must give what `fit` gives, and by default loops over it.

        Parameters
        ----------
        samples : Samples

        Returns
        -------
        Batch
            With one member for each sample. A sample that cannot be fitted is among its `failures`.
        """
        return Batch.of(attempt(self.fit, sample) for sample in samples)

    def forecast_many(
        self, sample: Sample, windows: Windows, members: Indices, days: Indices, horizon: Horizon
    ) -> Batch:
        """For an estimator that `follows_losses`: what `Procedure.forecast_many` gives, over the `horizon`."""
        raise NotImplementedError(f"{type(self).__name__} follows the losses, so it must define `forecast_many`.")
