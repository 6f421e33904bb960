"""From the law of one period's loss to the law of several periods'."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tailexp.computation import compound
from tailexp.computation.counts import Count
from tailexp.computation.paths import simulate
from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.sample import Sample
from tailexp.contracts.scaled import Scaled
from tailexp.contracts.volatility import VolatilityFit, has_memory
from tailexp.errors import TailexpError, require

Rule = Literal["sqrt", "alpha_root", "paths", "poisson", "negative_binomial"]
# "own" is the fitted law's own rule. It is only ever chosen by default.
Chosen = Rule | Literal["own"]
RULE_NAMES = {
    "sqrt": "the square-root rule",
    "alpha_root": "the alpha-root rule",
    "own": "the model's own law",
    "poisson": "adding up a Poisson number of losses",
    "negative_binomial": "adding up a negative binomial number of losses",
}
COMPOUND = ("poisson", "negative_binomial")

LONGEST_BY_ROOT = 20
MOST_PATH_DRAWS = 10_000_000_000
LARGEST_MEAN_BY_ROOT = 0.2  # in standard deviations


@dataclass(frozen=True)
class Horizon:
    r"""How far ahead a forecast reaches, and how one period's law is extended that far.

    Attributes
    ----------
    periods : int, default 1
        The number :math:`h` of periods whose losses are added up, or compounded if they are simple returns.
    rule : {"sqrt", "alpha_root", "paths", "poisson", "negative_binomial"} or None
        Multiply by :math:`h^{1/2}`; multiply by :math:`h^{1/\alpha}`, for the fitted tail index :math:`\alpha`;
        simulate; or add up a random number of losses, whose mean is :math:`h`. With None, `chosen` picks one, which may
        also be "own": the fitted law's own `over`.
    paths : int, default 50,000
        How many paths are simulated.
    year : bool, default False
        The horizon is a year, however many periods that is. `for_sample` finds out.
    count : object or None
        Set by `for_sample`: the number of losses. It has a `mean`, the counts of the whole years as `yearly`, their
        `dispersion` (variance over mean), and the `p_value` of Poisson against more.
    """

    periods: int = 1
    rule: Chosen | None = None
    paths: int = 50_000
    year: bool = False
    count: Count | None = None

    @property
    def is_compound(self) -> bool:
        """Whether the number of losses is random."""
        return self.rule in COMPOUND

    def for_sample(self, sample: Sample) -> "Horizon":
        """With the `periods`, `rule` and `count` that a year, or a random number of losses, has in this sample.

        Raises `TailexpError` if the sample cannot tell.
        """
        if self.count or not (self.year or self.is_compound):
            return self
        mean = sample.per_year if self.year else self.periods
        if mean is None:
            raise TailexpError(
                "A year's total needs the number of losses in a year, and these have no dates. Give it as "
                "data.per_year."
            )
        rule = self.rule or ("poisson" if sample.events else None)
        count = Count.of(sample, mean, rule == "negative_binomial")
        if rule not in COMPOUND:
            require(mean >= 0.5, f"A year has only {mean:.2g} losses. Use horizon_rule=poisson.")
            require(
                rule not in (None, "paths") or mean * self.paths <= MOST_PATH_DRAWS,
                f"A year of {mean:,.0f} periods has too many to simulate. Lower horizon_paths, or use "
                "horizon_rule=poisson.",
            )
            return replace(self, periods=round(mean), count=count)
        require(
            sample.unit == "amount",
            f"horizon_rule={rule} adds up claims, and these losses are returns. Set horizon_rule=null.",
        )
        require(
            rule == "poisson" or count.yearly,
            "horizon_rule=negative_binomial takes its dispersion from the yearly counts, which need dates over three "
            "whole years. Give a file with dates, or use horizon_rule=poisson.",
        )
        # Even a year of rare events is more than one period: its law is not that of one loss.
        return replace(self, periods=max(round(mean), 2), rule=rule, count=count)

    def chosen(self, volatility: object, sample: Sample | None = None, law: LossDistribution | None = None) -> Chosen:
        """The rule that was named, or else the default for this volatility model (or None), sample and fitted law.

        The default is paths under a volatility model; then the law's own rule, if it has one; then the square root,
        where it can hold over a short horizon; and else paths.
        """
        if self.periods == 1:
            return "sqrt"
        if self.rule or volatility is not None:
            return self.rule or "paths"
        if law is not None and law.over(self.periods) is not None:
            return "own"
        return "paths" if self.periods > LONGEST_BY_ROOT or (sample and root_obstacle(sample)) else "sqrt"

    def describe(self, volatility: object) -> str:
        """A sentence on the periods and the rule, under this volatility model (or None)."""
        return f"Over {self.periods:,} periods, by {self.rule_in_words(volatility)}."

    def rule_in_words(self, volatility: object) -> str:
        """Such as "the square-root rule" or "50,000 simulated paths"."""
        return RULE_NAMES.get(self.chosen(volatility), f"{self.paths:,} simulated paths")

    def extend(
        self,
        law: LossDistribution,
        sample: Sample,
        volatility: VolatilityFit | None = None,
        sigma: float = 1.0,
        history: Array | None = None,
    ) -> LossDistribution:
        """The law of the loss over the horizon.

        Parameters
        ----------
        law : LossDistribution
            That of one loss; under a volatility model, that of the standardised residual.
        sample : Sample
            The losses that were fitted. They give the unit and the seed.
        volatility : VolatilityFit, optional
        sigma : float
            The next period's volatility, in the units of the losses.
        history : Array, optional
            The losses that the volatility model has followed up to now, if they are not the sample's. A model with
            memory takes its state from them.

        Returns
        -------
        LossDistribution
            In the units of the losses.
        """
        rule = self.chosen(volatility, sample, law)
        if rule in COMPOUND:
            return compound.total(law, self.count or Count(self.periods))
        if rule == "own" and volatility is None and (own := law.over(self.periods)) is not None:
            return own
        if rule in ("paths", "own"):
            state = np.array(sigma**2)
            if volatility is not None and has_memory(volatility):
                state = np.asarray(volatility.state_after(sample.losses if history is None else history))
            return simulate(law, sample, self.periods, self.paths, volatility, state)
        root = 2.0 if rule == "sqrt" else law.tail_indices[1]
        require(
            math.isfinite(root),
            "horizon_rule=alpha_root needs a power tail, and this fit has none. Use estimator=hill, or another rule.",
        )
        single = law if volatility is None else Scaled(law, volatility.mean, sigma)
        return single if self.periods == 1 else Scaled(single, 0.0, self.periods ** (1 / root))


def root_obstacle(sample: Sample) -> str | None:
    """Why no root rule can hold for these losses, as a clause. It scales their mean by the root, and not by h."""
    losses = sample.losses
    if not losses.min() < 0 < losses.max():
        return "the data do not have both gains and losses"
    if abs(losses.mean()) >= LARGEST_MEAN_BY_ROOT * losses.std(ddof=1):
        return "the mean loss is large beside the standard deviation"
    return None
