"""The expected loss in a layer."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from tailexp import Context, Findings, LossDistribution, Measure, Setup, require
from tailexp_builtin.common.simulation.wording import amount_in_words

REMOTE = 1e-7  # Below this chance of reaching the layer, a level 1 - p has too few digits.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)
FAR_BEYOND = 0.1  # losses that the sample is expected to hold above the attachment


class Layer(Measure):
    r"""The expected loss in a layer of `limit` in excess of `attachment`: its pure premium for one loss.

    .. math:: \mathrm{E} \min(\max(X - a, 0), l)

    With a limit it is finite even where the mean is not. It ignores the level. Where the number of losses in a year is
    known, the run adds the year's cost as `risk/layer_annual`. With `horizon=year`, :math:`X` is the year's total, and
    the layer is a stop loss.

    Parameters
    ----------
    attachment : float or "auto", default 0
        The loss :math:`a` at which the layer begins, in the units of the losses. "auto" is for a first look: a round
        figure that about the largest 1% of the losses exceed, and at least five.
    limit : float or None, default None
        The most :math:`l` that it pays for one loss, so that it ends at :math:`a + l`; None for no limit.

    Examples
    --------
    >>> import tailexp
    >>> layer = tailexp.create("measure", "layer", attachment=2, limit=5)
    >>> round(layer.evaluate(tailexp.Empirical([1, 3, 5, 20]), 0.99), 6)
    2.25
    """

    uses_level = False
    adds_up = True

    attachment: float | Literal["auto"] = 0.0
    limit: float | None = None

    def __post_init__(self) -> None:
        require(
            self.limit is None or self.limit > 0,
            f"measure.layer.limit is the most that the layer pays, so it is above 0, not {self.limit}. "
            "Write null for no limit.",
        )

    def prepare(self, setup: Setup) -> Measure:
        if self.attachment != "auto":
            return self
        assert setup.dataset
        require(setup.procedure.horizon.periods == 1, "A layer of a total needs its measure.layer.attachment. Give it.")
        losses = np.sort(setup.dataset.sample.losses)[::-1]
        return replace(self, attachment=float(f"{losses[min(max(len(losses) // 100, 5), len(losses) - 1)]:.2g}"))

    @property
    def _start(self) -> float:
        require(self.attachment != "auto", "attachment=auto needs the data of a run. Give a number.")
        return float(self.attachment)

    @property
    def display_name(self) -> str:  # type: ignore[override]
        if self.limit is None:
            return f"expected loss above {self._start:,.10g}" if self._start else "expected loss"
        return f"expected loss in the layer {self.limit:,.10g} xs {self._start:,.10g}"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        reached, exhausted = self._chances(distribution)
        full = (self.limit or 0) * exhausted
        if reached <= exhausted:
            return full
        if reached > REMOTE:
            inside = distribution.integral(1 - reached, 1 - exhausted) - self._start * (reached - exhausted)
            return full + max(inside, 0.0)
        if self.limit is None and distribution.tail_indices[1] <= 1:
            return math.inf
        span = math.log(reached / max(exhausted, 1e-30 * reached))
        chances = reached * np.exp(-span * (NODES + 1) / 2)
        paid = np.clip(distribution.upper_quantile(chances) - self._start, 0, self.limit)
        return full + float(paid * chances @ WEIGHTS) * span / 2

    def _chances(self, law: LossDistribution) -> tuple[float, float]:
        """Of a loss that reaches the layer, and of one that goes right through it."""
        through = 0.0 if self.limit is None else float(law.survival(self._start + self.limit))
        return float(law.survival(self._start)), through

    def reads_from(self, level: float) -> None:
        return None

    def report(self, context: Context, name: str, values: tuple[float, ...]) -> Findings:
        procedure, sample, law = context.procedure, context.sample, context.estimate.distribution
        reached, exhausted = self._chances(law)
        findings = Findings(warnings=self._doubts(context, name, reached))
        if procedure.horizon.periods > 1 or procedure.volatility or not (self._start or self.limit):
            return findings
        rate, unit = (sample.per_year, "a year") if sample.per_year else (1.0, "a loss")
        paid = np.clip(sample.losses - self._start, 0, self.limit)
        cut_at, burning = context.estimate.fit.limit or math.inf, amount_in_words(context, rate * paid.mean())
        cut = np.count_nonzero(np.isclose(sample.losses, cut_at, rtol=1e-9, atol=0))
        if cut and cut_at < self._start + (self.limit or math.inf):
            findings.notes.append(
                f"The burning cost is at least {burning} {unit}, and cannot be held against the fit: {cut:,} of the "
                f"losses were cut at {cut_at:,.10g}, short of the layer's top."
            )
        else:
            findings.notes.append(
                f"The data hold {np.count_nonzero(paid):,} of {len(sample):,} losses that reach the layer. They would "
                f"have cost it {burning} {unit} (the burning cost), against the fit's "
                f"{amount_in_words(context, rate * values[0])}."
            )
        if sample.per_year and exhausted > 0 and self.limit:
            findings.notes.append(
                f"By the fit, the layer is reached {_how_often(rate * reached)} and exhausted "
                f"{_how_often(rate * exhausted)}. A year's expected loss is {rate * values[0] / self.limit:.1%} of its "
                "limit, with unlimited reinstatements."
            )
        return findings

    def _doubts(self, context: Context, name: str, reached: float) -> list[str]:
        law, count = context.estimate.distribution, len(context.sample) / context.procedure.horizon.periods
        with np.errstate(all="ignore"):
            end = float(law.upper_quantile(0.0))
        if self.limit is not None and end < self._start + self.limit and reached > 0:
            return [
                f"The fitted law ends at {context.in_words(end)}, so the part of the layer above that is priced at "
                "nothing. Compare an estimator with a heavier tail, such as hill."
            ]
        if count * reached >= FAR_BEYOND:
            return []
        return [
            f"The layer lies far beyond the data: by the fit, {count * reached:.2g} losses of so long a record reach "
            "it. "
            "Its price rests on the shape of the fitted tail alone. Compare estimators with other tails, such as gpd "
            "and hill."
        ]


def _how_often(per_year: float) -> str:
    return f"{per_year:,.3g} times a year" if per_year >= 1 else f"once in {float(f'{1 / per_year:.2g}'):,g} years"
