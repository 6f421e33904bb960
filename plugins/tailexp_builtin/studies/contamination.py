"""How far a share of outliers moves each measure."""

import math

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Band,
    Context,
    Figure,
    Findings,
    Generated,
    Layer,
    Line,
    Risks,
    Rule,
    Sample,
    Study,
    Table,
    require,
)
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.repeats import mean_and_error, spread_of

SIZES = (1.0, 3.0, 10.0, 30.0)
SCATTER = 0.1


class Contamination(Study):
    """Replaces a random share of the losses by outliers, and reports each measure's mean change.

    This is the gross-error model of Tukey (1960) and Huber (1964). All shares, sizes and measures see the same
    random numbers: a larger share replaces the same days and some more.
    """

    share: float = 0.002
    size: float | None = None
    shares: tuple[float, ...] = (0.001, 0.004, 0.008, 0.02, 0.05)
    sizes: tuple[float, ...] | None = None
    repeats: int = 40

    def __post_init__(self) -> None:
        require_at_most("study.repeats", self.repeats, MOST_REPEATS)
        require(self.repeats >= 2, f"study.repeats must be at least 2 to tell a simulation error, not {self.repeats}.")
        for share in (self.share, *self.shares):
            require(0 < share <= 0.5, f"A share of outliers is above 0 and at most 0.5, such as 0.01, not {share:g}.")
        for size in (self.size or 0, *(self.sizes or ())):
            require(math.isfinite(size), f"An outlier's size is a finite loss, not {size:g}. Try study=breakdown.")

    def run(self, context: Context) -> Findings:
        sample, total = context.sample, len(context.sample)
        middle, far = np.quantile(sample.losses, [0.5, 0.99]).tolist()
        reach = (far - middle) or spread_of(sample.losses)
        size = middle + 10 * reach if self.size is None else self.size
        sizes = sorted({size, *([middle + step * reach for step in SIZES] if self.sizes is None else self.sizes)})
        count, *others = (max(round(share * total), 1) for share in (self.share, *self.shares))
        cells = [(each, loss) for each in sorted({count, *others}) for loss in sizes]
        risks = context.risks([self._spoiled(sample, *cell, middle) for cell in cells], "Contamination")
        base, rows = context.procedure.measure(context.estimate.distribution), []
        for (outliers, loss), found in zip(cells, risks, strict=True):
            for name, value in base.items():
                change, error = mean_and_error(found.values[name] - (value if math.isfinite(value) else math.nan))
                rows.append((outliers / total, outliers, loss, name, change, error, len(found.failures)))
        columns = ["share", "outliers", "size", "measure", "change", "simulation error", "failed fits"]
        grid, everything = pd.DataFrame(rows, columns=columns), Risks.joined(risks)
        by_share, by_size = grid[grid["size"] == size], grid[grid["outliers"] == count]
        chosen = by_size[by_size["size"] == size].set_index("measure")
        findings = Findings({"share": count / total, "size": size, "failed_fits": len(everything.failures)})
        for name in base:
            findings.metrics[f"{name}_change"] = chosen.loc[name, "change"]
            findings.metrics[f"{name}_change_se"] = chosen.loc[name, "simulation error"]
        replaced = f"{count:,} of {total:,} losses"
        findings.notes.append(f"Replacing {replaced} by outliers near {size:.3g} {_moves(chosen, base)}.")
        findings.tables.append(Table("contamination", f"Mean change over {self.repeats:,} repetitions", grid, "file"))
        findings.figures += [
            _figure(by_share, "share", count / total, base, f"Outliers lie near {size:.3g}."),
            _figure(by_size, "size", size, base, f"{replaced} are replaced."),
        ]
        findings.warnings += everything.warnings("contaminated samples")
        return findings

    def _spoiled(self, sample: Sample, count: int, size: float, middle: float) -> Generated:
        def make(repeat: int) -> Array:
            rng, losses = sample.rng("contamination", repeat), sample.losses.copy()
            days = rng.permutation(len(losses))[:count]
            # Equal outliers would make a fit fail for their ties, not for their size.
            losses[days] = size + (size - middle) * rng.uniform(-SCATTER, SCATTER, count)
            return losses

        return Generated(sample, make, range(self.repeats))


def _moves(chosen: pd.DataFrame, base: dict[str, float]) -> str:
    moves = []
    for name, change in chosen["change"].dropna().sort_values(key=abs).items():
        value = abs(base[str(name)])
        percent = f" ({change / value:+.1%})" if value else ""
        moves.append(f"{name} to infinity" if math.isinf(change) else f"{name} by {change:+.3g}{percent}")
    return f"moves {', '.join(moves)} on average" if moves else "leaves no finite estimate to compare"


def _figure(curves: pd.DataFrame, along: str, chosen: float, base: dict[str, float], caption: str) -> Figure:
    layers: list[Layer] = []
    ratios = []
    for color, (name, rows) in enumerate(curves.groupby("measure", sort=False)):
        unit = abs(base[str(name)]) or math.nan
        ratio, margin = (
            1 + rows["change"].where(np.isfinite(rows["change"])) / unit,
            2 * rows["simulation error"] / unit,
        )
        layers.append(Band(rows[along], ratio - margin, ratio + margin, color=color))
        layers.append(Line(rows[along], ratio, str(name), color, "marked"))
        ratios.append(ratio)
    return Figure(
        f"contamination_{along}",
        f"Each estimate against the {along} of outliers",
        f"{along} of outliers",
        "multiple of the clean estimate",
        [*layers, Rule(x=chosen, label=f"reported {along}")],
        caption=f"{caption} Bands are two simulation errors wide on each side. Infinite estimates leave gaps.",
        log_x=bool(curves[along].min() > 0),
        log_y=bool(pd.concat(ratios).min() > 0),
    )
