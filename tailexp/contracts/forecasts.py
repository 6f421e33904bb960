"""A record of forecasts beside the losses that followed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tailexp.contracts.arrays import Array

Question = Literal["count", "clusters", "depth", "score"]
DAILY = ("days", "losses", "var", "es", "tail_probability", "tail_draws", "tail_depth")

# What `depths` assumes of a tail of which only VaR and ES are known. Both err in the model's favour.
ASSUMED_SHAPE = 1 / 3  # of a generalised Pareto tail: a tail index of 3
LEAST_MEAN_EXCESS = 0.1  # ES - VaR, as a share of VaR


@dataclass(frozen=True)
class Forecasts:
    """A record of forecasts beside the losses that followed: one row for each of n tested periods, oldest first.

    Losses and forecasts are in the same units. The three fields named `tail_` describe each day's law beyond its VaR,
    and are made only for tests that need them.

    Attributes
    ----------
    level : float
        The confidence level of both `var` and `es`.
    days : array of shape (n,)
        Dates, or numbers counted from 1.
    losses, var : Array of shape (n,)
    es : Array of shape (n,), or None
        NaN on a day without one.
    tail_probability : Array of shape (n,), or None
        On a day of violation, the forecast chance of a loss above the one that came; NaN on other days.
    tail_depth : Array of shape (n,), or None
        On a day of violation, what `depths` returns; NaN on other days.
    tail_draws : Array of shape (n, k), or None
        A few draws a day from the law beyond VaR.
    others : mapping of str to Array of shape (n,)
        The forecasts of the run's other measures.
    failures : mapping of int to str
        The cause, by each row that has no forecast. Tests never see these rows.
    cautions : mapping of int to str
        The warning, by each row whose fit gave one.
    description : str
        A sentence on how the record was made.
    warnings : tuple of str
    at_es_level : Forecasts or None
        If the run reads ES at another level than VaR, the record at that level.
    gaps : tuple of int
        In a record whose failed rows were taken out: for each of those, the row that followed it.
    period : str, default "day"
        What a row stands for.
    """

    level: float
    days: NDArray[Any]
    losses: Array
    var: Array
    es: Array | None = None
    tail_probability: Array | None = None
    tail_draws: Array | None = None
    others: Mapping[str, Array] = field(default_factory=dict)
    failures: Mapping[int, str] = field(default_factory=dict)
    description: str = ""
    warnings: tuple[str, ...] = ()
    tail_depth: Array | None = None
    at_es_level: "Forecasts | None" = None
    cautions: Mapping[int, str] = field(default_factory=dict)
    gaps: tuple[int, ...] = ()
    period: str = "day"

    def __len__(self) -> int:
        return len(self.losses)

    @cached_property
    def violations(self) -> NDArray[np.bool_]:
        """Whether each loss lies strictly above its VaR."""
        return self.losses > self.var

    def quantile_losses(self) -> Array:
        """Each day's (L - VaR) (level - 1{L <= VaR}), whose mean the true VaR minimises (Koenker and Bassett, 1978)."""
        excess = self.losses - self.var
        return np.maximum(self.level * excess, (self.level - 1) * excess)

    def fz0_losses(self) -> Array:
        """Each day's (L - VaR)+ / ((1 - level) ES) + VaR/ES + log ES - 1 (Patton, Ziegel and Chen, 2019).

        The true VaR and ES together minimise its mean. It is NaN unless VaR is finite and ES finite and positive.
        """
        if self.es is None:
            return np.full(len(self), np.nan)
        es = np.where(np.isfinite(self.var) & np.isfinite(self.es) & (self.es > 0), self.es, np.nan)
        var = np.where(np.isnan(es), np.nan, self.var)
        return (np.maximum(self.losses - var, 0) / (1 - self.level) + var) / es + np.log(es) - 1

    def exceptions(self) -> NDArray[np.bool_]:
        """As a supervisor counts: for each day from the first forecast on, whether it had a violation or no VaR."""
        valid = self.valid()
        return np.insert(valid.violations, [row for row in valid.gaps if row > 0], True)

    def depths(self) -> Array:
        """For each violation, -log of the share of the forecast tail that lay beyond the loss.

        Under a right model these are standard exponential. A depth is finite, and never falls as the loss grows.
        It comes from `tail_depth`; failing that from a `tail_probability` above 0; failing that from a heavy tail
        with the day's VaR and ES. With none of these it is NaN.
        """
        broken = self.violations
        depths = np.full(int(broken.sum()), np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.es is not None:
                var = self.var[broken]
                mean_excess = np.maximum(self.es[broken] - var, LEAST_MEAN_EXCESS * np.abs(var))
                excess = np.minimum((self.losses[broken] - var) / ((1 - ASSUMED_SHAPE) * mean_excess), 1e100)
                depths = np.log1p(ASSUMED_SHAPE * excess) / ASSUMED_SHAPE
            if self.tail_probability is not None:
                chances = self.tail_probability[broken]
                depths = np.where(chances > 0, np.log((1 - self.level) / chances), depths)
        if self.tail_depth is not None:
            depths = np.where(np.isnan(self.tail_depth[broken]), depths, self.tail_depth[broken])
        return np.clip(depths, 0, 1e100)

    def valid(self) -> "Forecasts":
        """The rows that have a forecast."""
        if not self.failures:
            return self
        failed = np.array(sorted(self.failures))
        kept = np.delete(np.arange(len(self)), failed)
        arrays: dict[str, Any] = {name: getattr(self, name)[kept] for name in DAILY if getattr(self, name) is not None}
        return replace(
            self,
            **arrays,
            others={name: row[kept] for name, row in self.others.items()},
            failures={},
            cautions={},
            gaps=tuple((failed - np.arange(len(failed))).tolist()),
            at_es_level=self.at_es_level and self.at_es_level.valid(),
        )


@dataclass(frozen=True)
class Verdict:
    """What a backtest test found: one row of the table of tests.

    Attributes
    ----------
    statistic, p_value : float or None
        They become the metrics `backtest/<test>_stat` and `backtest/<test>_p`. NaN means that there is no answer.
    exact_p : float or None
        An exact or simulated p-value, `backtest/<test>_exact_p`. If there is one, it says whether the row rejects.
    remark : str
        A plain sentence on what was seen, or on why there is no answer.
    label : str
        Names one of several rows of a test, as in `backtest/<test>_<label>_p`.
    word : str
        Stands in place of "rejected" or "not rejected".
    metrics : mapping of str to float
        Further metrics, which become `backtest/<name>`. A score has only these.
    least_p : float, default 0
        The smallest p-value that the test's simulation can give. At that floor, the true one may be far smaller.
    p_given_count : float or None
        The p-value among records with as many violations. It tells a fault of its own from one that follows from
        their number.
    question : str or None
        Files the row under another question than its test's.
    decides : bool, default True
        If false, this row of a deciding test stays out of the verdict.
    """

    statistic: float | None = None
    p_value: float | None = None
    exact_p: float | None = None
    remark: str = ""
    label: str = ""
    word: str = ""
    metrics: Mapping[str, float] = field(default_factory=dict)
    least_p: float = 0.0
    p_given_count: float | None = None
    question: Question | None = None
    decides: bool = True
