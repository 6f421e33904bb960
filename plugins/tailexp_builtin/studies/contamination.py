"""How far a share of outliers moves each measure."""

import math
from itertools import product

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
from tailexp_builtin.common.simulation.repeats import is_noise, margin_of, mean_and_error, spread_of
from tailexp_builtin.common.simulation.setting import next_period, tail_level
from tailexp_builtin.common.simulation.wording import titles, value_in_words

# The outliers' default distances from the median, as multiples of that of this level's quantile, or of a higher run's.
USUAL_LEVEL = 0.99
SIZES = (1.0, 3.0, 10.0, 30.0)
# Outliers scatter by up to this share of their distance from the median.
SCATTER = 0.1
# A forecast that follows the losses moves most with an outlier in the last days, which few samples hold.
MORE_UNDER_VOLATILITY, ENOUGH_UNDER_VOLATILITY = 25, 1000


class Contamination(Study):
    r"""Replaces a random share of the losses by outliers, and reports each measure's mean change.

    This is the gross-error model of Tukey (1960) and Huber (1964), :math:`(1 - \varepsilon) F + \varepsilon H`, with
    the data as :math:`F`, `share` as :math:`\varepsilon`, and :math:`H` uniform near the loss `size`. All shares,
    sizes and measures see the same random numbers: a larger share replaces the same days and some more.

    It reports `<measure>_change`, the mean signed change in the measure's units, with its simulation error (`_se`),
    at the reported `share` and `size`. Failed fits are left out, and counted over the whole grid in `failed_fits`.

    Parameters
    ----------
    share : float, default 0.002
        The share of losses replaced, at most 0.5. It is rounded to a count of at least 1.
    size : float or None, default None
        The loss that outliers lie near, in the data's units; None is ten times as far from the median as the 99%
        quantile, or as the fitted quantile at the run's level if that is higher.
    shares : tuple of float, default (0.001, 0.004, 0.008, 0.02, 0.05)
        The shares of the grid that is plotted.
    sizes : tuple of float or None, default None
        The sizes of that grid; None takes 1, 3, 10 and 30 times as far as that quantile.
    repeats : int, default 40
        The contaminated samples at each share and size. Under a volatility model the reported ones get 25 times as
        many, up to 1,000, and the days take turns to be replaced.

    References
    ----------
    Tukey (1960). A survey of sampling from contaminated distributions. In Contributions to Probability and Statistics.

    Huber (1964). Robust estimation of a location parameter. Annals of Mathematical Statistics 35(1).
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
        median, high_quantile = np.quantile(sample.losses, [0.5, USUAL_LEVEL]).tolist()
        if (level := tail_level(context.procedure)) > USUAL_LEVEL:
            high_quantile = max(high_quantile, float(next_period(context).quantile(level)))
        tail_distance = (high_quantile - median) or spread_of(sample.losses)
        size = median + 10 * tail_distance if self.size is None else self.size
        grid_sizes = [median + step * tail_distance for step in SIZES] if self.sizes is None else self.sizes
        count, *grid_counts = (max(round(share * total), 1) for share in (self.share, *self.shares))
        cells = list(product(sorted({count, *grid_counts}), sorted({size, *grid_sizes})))
        reported, in_turn = self.repeats, 0
        if context.procedure.volatility or context.procedure.estimator.follows_losses:
            reported = max(self.repeats, min(MORE_UNDER_VOLATILITY * self.repeats, ENOUGH_UNDER_VOLATILITY))
            in_turn = count
        repeats = [reported if cell == (count, size) else self.repeats for cell in cells]
        sets = [_contaminated(sample, *cell, median, each, in_turn) for cell, each in zip(cells, repeats, strict=True)]
        risks = context.risks(sets, "Contamination")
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
        moves = _moves(context, risks[cells.index((count, size))], base)
        findings.notes.append(f"Replacing {replaced} by outliers near {context.in_words(size)} {moves}.")
        findings.tables.append(Table("contamination", "Mean change by share and size", grid, "file"))
        findings.figures += [
            _figure(by_share, "share", count / total, base, f"Outliers lie near {context.in_words(size)}."),
            _figure(by_size, "size", size, base, f"{replaced} are replaced."),
        ]
        findings.warnings += everything.warnings("contaminated samples")
        return findings


def _contaminated(sample: Sample, count: int, size: float, median: float, repeats: int, in_turn: int) -> Generated:
    """The first `in_turn` days of each sample are dealt out like cards, so that every day has its turn.

    Each sample is still a fair draw. But their mean no longer hangs on whether any of them holds the very last day.
    """

    def make(repeat: int) -> Array:
        rng, losses = sample.rng("contamination", repeat), sample.losses.copy()
        days = rng.permutation(len(losses))
        if in_turn:
            deal, hand = divmod(repeat, len(losses) // in_turn)
            dealt = sample.rng("contaminated days", deal).permutation(len(losses))[hand * in_turn :][:in_turn]
            days = np.concatenate([dealt, days[~np.isin(days, dealt)]])
        # Equal outliers would make a fit fail for their ties, not for their size.
        losses[days[:count]] = size + (size - median) * rng.uniform(-SCATTER, SCATTER, count)
        return losses

    return Generated(sample, make, range(repeats))


def _moves(context: Context, risks: Risks, base: dict[str, float]) -> str:
    """The end of the headline. A change gets a figure only if it stands clear of its simulation error."""
    moves, others, unclear = [], [], []
    for name, title in titles(context).items():
        clean = base[name]
        values = risks.values[name][~np.isnan(risks.values[name])]
        if not math.isfinite(clean):
            others.append(f"{title} is not finite even without them")
        elif not len(values):
            others.append(f"no fit is left to give {title}")
        elif infinite := int(np.isinf(values).sum()):
            others.append(f"{title} becomes infinite in {infinite:,} of {len(values):,} samples")
        elif np.allclose(values, clean, rtol=1e-12, atol=0):
            others.append(f"{title} stays as it is in all {len(values):,} samples")
        else:
            change, error = mean_and_error(values - clean)
            margin = margin_of(error, len(values))
            if is_noise(change, error, len(values)):
                reach = f" of +/-{_percent(margin / abs(clean))}" if clean and math.isfinite(margin) else ""
                unclear.append(f"the change in {title} is within the simulation noise{reach}")
            else:
                relative = f"{'+' * (change > 0)}{_percent(change / abs(clean))}" if clean else ""
                blur = f" +/- {_percent(margin / abs(clean))}" if clean and margin > 1e-9 * abs(change) else ""
                percent = f", a change of {relative}{blur}" if clean else ""
                before, after = (value_in_words(context, name, each) for each in (clean, clean + change))
                order = abs(change / clean) if clean else math.inf
                moves.append((order, f"{title} from {before} to {after}{percent}"))
    lead = f"moves the average estimate of {'; '.join(text for _, text in sorted(moves))}" if moves else ""
    rest = "; ".join([*others, *unclear]) + ", so raise study.repeats" * bool(unclear)
    return "; ".join(filter(None, [lead, rest])) if lead else f"gives no mean change to report: {rest}"


def _percent(share: float) -> str:
    return f"{share:.1%}" if abs(share) >= 0.001 else f"{100 * share:.1g}%"


def _figure(curves: pd.DataFrame, along: str, chosen: float, base: dict[str, float], caption: str) -> Figure:
    layers: list[Layer] = []
    ratios = []
    for color, (name, rows) in enumerate(curves.groupby("measure", sort=False)):
        unit = abs(base[str(name)]) or math.nan
        ratio = 1 + rows["change"].where(np.isfinite(rows["change"])) / unit
        margin = 2 * rows["simulation error"] / unit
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
