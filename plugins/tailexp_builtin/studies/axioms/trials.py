"""The six axioms, each as a way to draw a trial of it.

A position is a series of losses over equally likely days, so positions are added and compared day by day.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailexp import Array
from tailexp_builtin.common.simulation.repeats import spread_of

GOLDEN_FRACTION = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Trial:
    """Named positions. The axiom sets the risk of the first against `weights` times the others' plus `constant`."""

    positions: dict[str, Array]
    weights: tuple[float, ...] = (1.0,)
    constant: float = 0.0


@dataclass(frozen=True)
class Positions:
    """Makes positions of `size` days on the scale of `losses`. `tail` is 1 - level, and `periods` the horizon."""

    losses: Array
    size: int
    tail: float
    periods: int

    @cached_property
    def spread(self) -> float:
        return spread_of(self.losses)

    def draw(self, index: int, rng: np.random.Generator) -> Array:
        """One position. As `index` rises, in turn: the data from another day on, a Student t, and the data with jumps.

        The jumps are rare, and larger than the data's range.
        """
        if index % 3 == 1:
            return np.median(self.losses) + self.spread * rng.standard_t(rng.uniform(2.5, 10), self.size)
        series = np.resize(np.roll(self.losses, rng.integers(len(self.losses))), self.size)
        if self.size > len(self.losses):
            # Copies of the data would tie in the tail, which no tail estimator expects.
            series = series + 0.05 * self.spread * rng.standard_normal(self.size)
        if index % 3 == 2:
            # Steps of the golden ratio leave no wide gap among the shares, however few the trials.
            share = min(1.2 * self.tail * ((index // 3 + 1) * GOLDEN_FRACTION % 1) ** 2, 0.5)
            days = rng.choice(self.size, max(int(share * self.size), 1), replace=False)
            # The rarer, the larger: a measure that trims the extremes hides them until two positions are added.
            rarity = np.clip(self.tail * self.size / len(days), 1, 10)
            series[days] += rarity * max(np.ptp(self.losses), self.spread) * rng.uniform(1, 2, len(days))
        return series


def _monotonicity(source: Positions, index: int, rng: np.random.Generator) -> Trial:
    x = source.draw(index, rng)
    if rng.random() < 0.5:
        # Raising only the smaller losses narrows the spread, which can lower a risk that is fitted to it.
        pull = rng.uniform(0.2, 0.9)
        target = np.quantile(x, rng.uniform(0.2, 1))
        y = np.maximum(x, x + pull * (target - x))
    else:
        extra_losses = source.spread * rng.exponential(size=len(x))
        raised = rng.random(len(x)) < rng.uniform(0.01, 0.5)
        y = x + extra_losses * raised
    return Trial({"X": x, "Y": y})


def _translation(source: Positions, index: int, rng: np.random.Generator) -> Trial:
    x, shift = source.draw(index, rng), source.spread * rng.uniform(0.5, 3) * rng.choice([-1, 1])
    return Trial({"X_plus_c": x + shift, "X": x}, constant=source.periods * shift)


def _homogeneity(source: Positions, index: int, rng: np.random.Generator) -> Trial:
    x, factor = source.draw(index, rng), rng.uniform(1.5, 4) ** rng.choice([-1, 1])
    return Trial({"c_times_X": factor * x, "X": x}, (factor,))


def _subadditivity(source: Positions, index: int, rng: np.random.Generator) -> Trial:
    x, y = source.draw(index, rng), source.draw(index, rng)
    if index % 6 < 2:
        # Positions that crash together and are otherwise unrelated.
        calm, y = x <= np.quantile(x, 1 - source.tail), x.copy()
        y[calm] = rng.permutation(x[calm])
    return Trial({"X_plus_Y": x + y, "X": x, "Y": y}, (1.0, 1.0))


def _comonotonic_additivity(source: Positions, index: int, rng: np.random.Generator) -> Trial:
    x, other = source.draw(index, rng), source.draw(index + int(rng.integers(3)), rng)
    y = np.sort(other)[np.searchsorted(np.sort(x), x)]  # The other's losses, in the rank order of x.
    return Trial({"X_plus_Y": x + y, "X": x, "Y": y}, (1.0, 1.0))


def _law_invariance(source: Positions, index: int, rng: np.random.Generator) -> Trial:
    x = source.draw(index, rng)
    return Trial({"X_shuffled": rng.permutation(x), "X": x})


@dataclass(frozen=True)
class Axiom:
    """`left` is at most `right`, or equal to it if `equality`. In both texts, "risk" stands for the measure's name."""

    left: str
    right: str
    equality: bool
    draw: Callable[[Positions, int, np.random.Generator], Trial]


AXIOMS = {
    "monotonicity": Axiom("risk(X)", "risk(Y), where X <= Y", False, _monotonicity),
    "translation": Axiom("risk(X + c)", "risk(X) + c", True, _translation),
    "homogeneity": Axiom("risk(c X)", "c risk(X)", True, _homogeneity),
    "subadditivity": Axiom("risk(X + Y)", "risk(X) + risk(Y)", False, _subadditivity),
    "comonotonic_additivity": Axiom("risk(X + Y)", "risk(X) + risk(Y)", True, _comonotonic_additivity),
    "law_invariance": Axiom("risk(X shuffled)", "risk(X)", True, _law_invariance),
}


@dataclass(frozen=True)
class Counterexample:
    """A trial in which `left` should have been at most, or equal to, `right`."""

    measure: str
    axiom: str
    trial: Trial
    left: float
    right: float

    @property
    def name(self) -> str:
        return f"counterexample_{self.measure}_{self.axiom}"

    def __str__(self) -> str:
        axiom = AXIOMS[self.axiom]
        text = f"{axiom.left} is {self.left:.5g}, against {self.right:.5g} for {axiom.right}"
        return text.replace("risk", self.measure)


def in_words(axiom: str) -> str:
    """The axiom's name as a sentence has it."""
    return axiom.replace("_", " ")
