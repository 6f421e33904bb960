"""How far small noise in every loss moves each measure."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailexp import Array, Band, Context, Figure, Findings, Generated, Layer, Line, Rule, Sample, Study, Table, require
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.pareto_tails.censoring import at_limit
from tailexp_builtin.common.simulation.repeats import mean_and_error, spread_of
from tailexp_builtin.common.simulation.wording import amount_in_words, change_in_words, joined, titles

AMPLITUDES = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)  # in spreads of the data


class Dither(Study):
    r"""Adds uniform noise on (-amplitude, amplitude) to every loss, and reports each measure's mean absolute change.

    .. math:: \frac{1}{R} \sum_{r=1}^R |T(X + a U_r) - T(X)|

    Here :math:`T` is the estimate, :math:`X` the losses, :math:`a` the amplitude, and each of the :math:`R` vectors
    :math:`U_r` holds independent uniform draws on (-1, 1). Every amplitude and measure sees the same random numbers.
    This tests rounding and small errors, not outliers: ES averages the noise, and is often the steadiest.

    It reports that mean as `<measure>_error`, in the measure's units, with its simulation error (`_se`) and the
    `amplitude`. It plots the mean against the amplitude, and against the number of repetitions. Failed fits are
    left out, with a warning.

    Parameters
    ----------
    amplitude : float or None, default None
        The half-width of the noise, in the data's units; None is a tenth of their spread, the interquartile range over
        1.349.
    amplitudes : tuple of float or None, default None
        The amplitudes of the curve that is plotted; None goes from 0 to ten times the spread.
    repeats : int, default 400
        The noisy samples at each amplitude.
    """

    amplitude: float | None = None
    amplitudes: tuple[float, ...] | None = None
    repeats: int = 400

    def __post_init__(self) -> None:
        require_at_most("study.repeats", self.repeats, MOST_REPEATS)
        require(self.repeats >= 2, f"study.repeats must be at least 2 to tell a simulation error, not {self.repeats}.")
        smallest = min([self.amplitude or 0, *(self.amplitudes or ())])
        require(smallest >= 0, f"An amplitude is the noise's half-width, so it is 0 or more, not {smallest:g}.")

    def run(self, context: Context) -> Findings:
        sample, spread = context.sample, spread_of(context.sample.losses)
        amplitude = 0.1 * spread if self.amplitude is None else self.amplitude
        amplitudes = [spread * step for step in AMPLITUDES] if self.amplitudes is None else self.amplitudes
        grid = sorted({amplitude, *amplitudes})
        base = context.procedure.measure(context.estimate.distribution)
        noisy = [size for size in grid if size > 0]
        dithered = [self._dithered(sample, size, context.estimate.fit.limit) for size in noisy]
        risks = dict(zip(noisy, context.risks(dithered, "Dither"), strict=True))
        rows = []
        for size in grid:
            for name, value in base.items():
                # Without noise nothing changes. It takes two zeros to make the simulation error 0 as well.
                with np.errstate(invalid="ignore"):
                    change = risks[size].values[name] - value if size else np.zeros(2)
                rows.append((size, name, *mean_and_error(np.abs(change)), mean_and_error(change)[0]))
        curve = pd.DataFrame(rows, columns=["amplitude", "measure", "error", "simulation error", "mean change"])
        chosen = curve[curve["amplitude"] == amplitude].set_index("measure")
        noise = amount_in_words(context, amplitude)
        findings = Findings({"amplitude": amplitude}, [_sentence(context, chosen, base, noise)])
        for name in base:
            findings.metrics[f"{name}_error"] = chosen.loc[name, "error"]
            findings.metrics[f"{name}_error_se"] = chosen.loc[name, "simulation error"]
        findings.tables.append(Table("dither", f"Mean absolute change over {self.repeats:,} repetitions", curve))
        findings.figures.append(_figure(curve[curve["amplitude"] > 0], amplitude))
        if amplitude > 0:
            steps = _by_repetition(risks[amplitude].values, base)
            findings.tables.append(Table("dither_by_repetition", "Absolute change in each repetition", steps, "file"))
            findings.figures.append(_repetition_figure(steps, noise))
        findings.warnings += [
            text for size in noisy for text in risks[size].warnings(f"samples dithered by {size:.3g}")
        ]
        return findings

    def _dithered(self, sample: Sample, amplitude: float, limit: float | None) -> Generated:
        widths = np.where(
            at_limit(sample.losses, limit), 0, amplitude
        )  # Noise would turn censored claims into exact ones.

        def make(repeat: int) -> Array:
            return sample.losses + widths * sample.rng("dither", repeat).uniform(-1, 1, len(sample))

        return Generated(sample, make, range(self.repeats))


def _by_repetition(values: Mapping[str, Array], base: dict[str, float]) -> pd.DataFrame:
    """Each repetition's absolute change, and the mean of those up to it."""
    parts = []
    for name, value in base.items():
        change = (pd.Series(values[name]) - value).abs()
        running = change.fillna(0).cumsum() / change.notna().cumsum()
        parts.append(
            pd.DataFrame({"repetition": change.index + 1, "measure": name, "change": change, "error": running})
        )
    return pd.concat(parts, ignore_index=True)


def _repetition_figure(steps: pd.DataFrame, noise: str) -> Figure:
    layers = [
        Line(rows["repetition"], rows["error"].where(np.isfinite(rows["error"])), str(name), color)
        for color, (name, rows) in enumerate(steps.groupby("measure", sort=False))
    ]
    return Figure(
        "dither_by_repetition",
        "Dither error as the repetitions add up",
        "repetitions",
        "mean absolute change so far",
        layers,
        caption=f"The noise is up to {noise}. Each curve ends at the reported error.",
    )


def _sentence(context: Context, chosen: pd.DataFrame, base: dict[str, float], noise: str) -> str:
    errors, title = chosen["error"].dropna(), titles(context)
    errors = errors[sorted(errors.index, key=lambda name: errors[name] / abs(base[name]) if base[name] else math.inf)]
    if errors.empty:
        return "No measure has a finite value to move."
    moves = [
        f"{title[name]} by {change_in_words(context, name, error)}"
        + (f", or {error / abs(base[name]):.2%} of its value" if base[name] else "")
        for name, error in errors.to_dict().items()
    ]
    lacking = joined(title[name] for name in base if name not in errors)
    remark = f" There is no finite value of {lacking} to move." if lacking else ""
    return f"On average, noise of up to {noise} in every loss moves {'; '.join(moves)}.{remark}"


def _figure(curve: pd.DataFrame, amplitude: float) -> Figure:
    layers: list[Layer] = []
    for color, (name, rows) in enumerate(curve.groupby("measure", sort=False)):
        margin = 2 * rows["simulation error"]
        layers.append(Band(rows["amplitude"], rows["error"] - margin, rows["error"] + margin, color=color))
        layers.append(Line(rows["amplitude"], rows["error"], str(name), color, "marked"))
    return Figure(
        "dither",
        "Change in each measure under dither",
        "amplitude of the noise",
        "mean absolute change",
        [*layers, Rule(x=amplitude, label="reported amplitude")],
        caption="Lower is steadier. Bands are two simulation errors wide on each side.",
        log_x=True,
        log_y=True,
    )
