"""How many bad losses it takes to carry each estimate away."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailexp import Array, Context, Figure, Findings, Generated, Indices, Layer, Line, Points, Risks, Study, Table
from tailexp_builtin.common.simulation.outliers import DISTANCES, LimitBehaviour, far_points, limit_behaviour
from tailexp_builtin.common.simulation.repeats import spread_of
from tailexp_builtin.common.simulation.setting import without_compounding
from tailexp_builtin.common.simulation.wording import titles

PLOTTED_DISTANCE = 1  # The figure's outliers lie at this one of DISTANCES.


@dataclass(frozen=True)
class Replacement:
    """A way to spoil a sample: its losses, taken in `order`, become outliers at each of `points` in turn."""

    name: str
    losses: Array
    order: Indices
    points: Array

    def apply(self, count: int, distance: int) -> Array:
        """The losses with `count` replaced by outliers, once to twice as far from the median as `points[distance]`."""
        # Equal outliers would make a fit fail for their ties, not for their size.
        middle, losses = np.median(self.losses), self.losses.copy()
        losses[self.order[:count]] = middle + (self.points[distance] - middle) * (1 + np.arange(count) / count)
        return losses


class BreakdownSearch:
    """Refits on spoiled samples. All measures share them, and each count is fitted once."""

    def __init__(self, context: Context) -> None:
        losses = context.sample.losses
        rising = np.argsort(losses, kind="stable")
        up, down = far_points(losses, 1), far_points(losses, -1)
        self.context, self.scale = context, spread_of(losses)
        self.half = (len(losses) + 1) // 2  # Beyond half, the outliers would be the data.
        self.replacements = [
            Replacement("the smallest become huge losses", losses, rising, up),
            Replacement("the newest become huge losses", losses, np.arange(len(losses))[::-1], up),
            Replacement("the largest become huge gains", losses, rising[::-1], down),
        ]
        self.tried: dict[int, Risks] = {}

    def values(self, name: str, count: int) -> Array:
        """The measure `name` with `count` losses replaced: shape (replacements, distances), NaN where a fit fails."""
        width = len(DISTANCES)

        def make(index: int) -> Array:
            return self.replacements[index // width].apply(count, index % width)

        if count not in self.tried:
            samples = Generated(self.context.sample, make, range(len(self.replacements) * width))
            self.tried[count] = self.context.risks([samples], "Breakdown")[0]
        return self.tried[count].values[name].reshape(-1, width)

    def outcome(self, name: str, count: int) -> tuple[LimitBehaviour, str] | None:
        """How `count` outliers break the estimate, and the name of the replacement that does it; None if none does.

        A refused fit is reported only if no replacement carries the estimate away.
        """
        measure = self.context.procedure.measures[name]
        behaviours = [limit_behaviour(measure, row, self.scale) for row in self.values(name, count)]
        broken = [
            (behaviour, replacement.name)
            for behaviour, replacement in zip(behaviours, self.replacements, strict=True)
            if behaviour != "stays"
        ]
        return min(broken, key=lambda each: each[0] == "is refused", default=None)

    def smallest(self, name: str) -> int | None:
        """The count that breaks the estimate while one fewer does not, by doubling and then bisection.

        It is None if half of the losses do not break it.
        """
        safe, broken = 0, 1
        while not self.outcome(name, broken):
            if broken == self.half:
                return None
            safe, broken = broken, min(2 * broken, self.half)
        while broken - safe > 1:
            middle = (safe + broken) // 2
            safe, broken = (safe, middle) if self.outcome(name, middle) else (middle, broken)
        return broken


class Breakdown(Study):
    r"""The finite-sample replacement breakdown point (Donoho and Huber, 1983), found by search.

    It is the smallest share m/n of losses whose replacement makes the estimate unbounded, infinite or refused:

    .. math:: \varepsilon^* = \min\left\{\frac{m}{n} : \sup_{X'} |T(X') - T(X)| = \infty\right\}

    Here :math:`T` is the estimate, :math:`X` the :math:`n` losses, and :math:`X'` the same with :math:`m` replaced.
    The search tries three replacements: the smallest or the newest losses become huge, or the largest become huge
    gains. Another might do worse, so the share is an upper bound. Nothing is random.

    It reports `<measure>_breakdown`, which is NaN if nothing up to one half breaks the estimate, and 0 if that was not
    finite to begin with; `resolution`, which is 1/n; and `failed_fits`.

    References
    ----------
    Donoho and Huber (1983). The notion of breakdown point. In A Festschrift for Erich L. Lehmann.
    """

    def run(self, context: Context) -> Findings:
        context = without_compounding(context)
        search, size = BreakdownSearch(context), len(context.sample)
        base = context.procedure.measure(context.estimate.distribution)
        counts = {name: search.smallest(name) if math.isfinite(value) else 0 for name, value in base.items()}
        findings, title = Findings({"resolution": 1 / size}), titles(context)
        rows: list[tuple[str, int | None, float, str, str]] = []
        for name, count in counts.items():
            share = findings.metrics[f"{name}_breakdown"] = math.nan if count is None else count / size
            if count and (outcome := search.outcome(name, count)):
                behaviour, replacement = outcome
                rows.append((name, count, share, behaviour, replacement))
                findings.notes.append(
                    f"With {count:,} of {size:,} losses replaced ({100 * share:.3g}%), {title[name]} {behaviour}."
                )
            elif count is None:
                rows.append((name, None, share, "stays", "none found"))
                findings.notes.append(f"No replacement tried, of up to half of the losses, carries {title[name]} away.")
            else:
                rows.append((name, 0, share, "is not finite", "none needed"))
                findings.notes.append(f"Before any loss is replaced, {title[name]} is not finite.")
        findings.notes = [" ".join(findings.notes)]  # The first note is the headline, and it should name every measure.
        frame = pd.DataFrame(rows, columns=["measure", "losses", "share", "the estimate", "replacement"])
        caption = f"Nothing is random: each share is found to one loss in {size:,}."
        findings.tables.append(Table("breakdown", "Breakdown points", frame, caption=caption))
        risks = Risks.joined(list(search.tried.values())) if search.tried else Risks({})
        findings.metrics["failed_fits"] = len(risks.failures)
        if risks.failures:
            findings.warnings.append(
                f"The fit failed on {len(risks.failures):,} of the spoiled samples. A failure at the farthest outliers "
                f"counts as a breakdown, since it leaves no estimate. One cause: {risks.failures[0]}"
            )
        if context.setup.report and search.tried:
            findings.figures.append(_figure(search, base, counts))
        return findings


def _figure(search: BreakdownSearch, base: dict[str, float], counts: dict[str, int | None]) -> Figure:
    size = len(search.context.sample)
    # The counts on both sides of each breakdown point, so that the curve leaps where it should.
    edges = [each for count in counts.values() if count for each in (max(count - 1, 1), count)]
    grid = np.array(sorted({*search.tried, *edges, *np.geomspace(1, search.half, 8).round().astype(int).tolist()}))
    layers: list[Layer] = []
    for color, (name, count) in enumerate(counts.items()):
        if count == 0:
            continue
        values = np.array([search.values(name, each)[:, PLOTTED_DISTANCE] for each in grid.tolist()])
        change = np.fmax.reduce(np.abs(values - base[name]), axis=1) / (abs(base[name]) or 1)
        change[~np.isfinite(change) | (change < 1e-12)] = np.nan
        layers.append(Line(100 * grid / size, change, name, color))
        if count:
            layers.append(Points([100 * count / size], change[grid == count], color=color))
    return Figure(
        "breakdown",
        "Worst change in each estimate as losses are replaced",
        "losses replaced (%)",
        "change, as a multiple of the estimate",
        layers,
        caption=f"Outliers lie {DISTANCES[PLOTTED_DISTANCE]:,.0f} times the data's range away. Dots are breakdown "
        "points: from there on, the curve rises with the outliers' distance. "
        "Infinite and refused estimates leave gaps.",
        log_x=True,
        log_y=True,
    )
