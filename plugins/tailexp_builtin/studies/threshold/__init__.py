"""Where the tail starts, and how much the answer depends on it."""

import math

import numpy as np
import pandas as pd

from tailexp import Context, Empirical, Findings, Fit, Sample, Study, Table, TailexpError, attempt, require
from tailexp_builtin.common.pareto_tails.censoring import at_limit, capped, reached_limit
from tailexp_builtin.common.simulation.wording import span_in_words
from tailexp_builtin.estimators.gpd import Gpd
from tailexp_builtin.estimators.hill import Hill
from tailexp_builtin.studies.threshold import figures, measures, paths, truth
from tailexp_builtin.studies.threshold.figures import Mark

FEWEST_LOSSES = 50
NAMES = {"gpd": "automatic GPD", "eqd": "GPD by EQD", "hill": "automatic Hill", "run": "this run"}
COLORS = {"gpd": 1, "hill": 2, "run": 3, "eqd": 7}  # The curves have 0 and 4.
CENSORED = "The fits take losses that reach the limit as censored. The mean excess needs their sizes, and is left out."
CLUSTERED = "The plots and the automatic choices count every exceedance as independent, unlike this run's own fit."


class Threshold(Study):
    r"""The mean excess, Hill's index, and the GPD's shape and quantile over thresholds, with the automatic choices.

    It looks at what the estimator was fitted to: the losses, or a volatility model's standardised residuals. With
    :math:`X_{(1)} \ge X_{(2)} \ge \dots` those values, each number :math:`k` of exceedances puts the threshold at
    :math:`u = X_{(k+1)}`. The mean excess :math:`e` and Hill's tail index :math:`\alpha` are

    .. math:: e(u) = \operatorname{mean}(X - u \mid X > u), \qquad
        \frac{1}{\alpha} = \frac{1}{k} \sum_{i \le k} \log \frac{X_{(i)}}{u}

    and the generalised Pareto distribution (GPD) is fitted to the excesses by maximum likelihood. All have 95% bands.

    For the choice that `k=auto` makes for the GPD it reports `gpd_k`, `gpd_threshold`, `gpd_xi` and `gpd_quantile`,
    at the run's highest level, and the same with `eqd_` for that of `k=eqd` and `hill_` for Hill's. It needs 50 values.

    `<measure>_min` and `<measure>_max` are the range of each of the run's measures over k, under the run's estimator if
    that has a `k`, and else under the GPD. If the source knows its law, it reports Hill's `tail_index`, the run's own
    or else the automatic one, and the `true_tail_index`.

    Parameters
    ----------
    fraction : float, default 0.3
        The share of the values that the plots reach down to. They go further to show a chosen threshold.
    """

    fraction: float = 0.3

    def __post_init__(self) -> None:
        require(0 < self.fraction < 1, f"study.fraction is a share such as 0.3, not {self.fraction:g}.")

    def run(self, context: Context) -> Findings:
        sample, level = context.estimate.fitted, context.procedure.levels[-1]
        sample.require_fit("The threshold study", FEWEST_LOSSES)
        what = "losses" if sample is context.sample else "standardised residuals"
        limit, findings = reached_limit(context.estimate), Findings()
        falling, censored = np.sort(capped(sample.losses, limit))[::-1], int(at_limit(sample.losses, limit).sum())
        findings.notes += [CENSORED] * bool(limit) + [CLUSTERED] * ("clusters" in context.estimate.fit.parameters)
        fits = _automatic(sample, findings, limit)
        if "threshold" in context.estimate.fit.parameters:
            fits["run"] = context.estimate.fit
        marks = {name: _mark(name, fit, sample) for name, fit in fits.items()}
        wanted_k = [int(self.fraction * len(sample)), 2 * paths.FEWEST + censored, *(mark.k for mark in marks.values())]
        deepest = min(max(wanted_k), len(sample) - 1)
        excess = paths.mean_excess(falling, deepest)
        hill = paths.hill(falling, deepest, level, censored)
        gpd = paths.censored_gpd(falling, deepest, level, limit) if limit else paths.gpd(falling, deepest, level)
        require(
            len(gpd) > 0,
            f"The {deepest:,} largest {what} take only {len(np.unique(falling[:deepest]))} distinct values, which "
            "leaves no tail to study. Raise study.fraction, or check whether they are capped.",
        )

        choices = {name: _summary(fit, marks[name], level) for name, fit in fits.items()}
        for name in [name for name in choices if name != "run"]:
            findings.metrics |= {f"{name}_{key}": value for key, value in choices[name].items()}
            if fits[name].distribution.caution(level):
                findings.notes.append(f"The {NAMES[name]} starts above level {level:g}: its quantile is the sample's.")
        estimator, true_index = measures.varied_estimator(context, limit), truth.true_index(context)
        is_hill = isinstance(estimator, Hill)
        # An automatic k that was chosen for one model says nothing about another.
        suited = [mark.k for name, mark in marks.items() if name == "run" or (name == "hill") == is_hill]
        path = measures.against_k(context, estimator, suited, censored, min(max(wanted_k[:2] + suited), deepest))
        for name in context.procedure.measures:
            findings.metrics |= {f"{name}_min": float(path[name].min()), f"{name}_max": float(path[name].max())}
        headline = [measures.sentence(context, estimator, path)]
        if true_index is not None and (hill_fit := fits.get("run" if is_hill else "hill")):
            comparison = truth.compared(hill_fit, true_index)
            findings.metrics |= comparison.metrics
            headline = [*comparison.notes, *headline] if is_hill else [*headline, *comparison.notes]
        findings.notes[:0] = [" ".join(headline), _choices_in_words(choices, what)]
        chosen = pd.DataFrame([{"choice": NAMES[name], **row} for name, row in choices.items()])
        span = span_in_words(context)
        of_one = f"The quantile is that of one of the {what}, and not {span}." * bool(span)
        findings.tables += [
            Table("threshold_choices", f"Thresholds for the {what}", chosen, "terminal", caption=of_one),
            Table("threshold_measures", f"The run's measures against k {span}".strip(), path.reset_index(), "file"),
            Table("threshold_gpd", "GPD fits against k", gpd, "file"),
            Table("threshold_hill", "Hill's estimator against k", hill, "file"),
        ]
        if not limit:
            findings.tables.append(Table("threshold_mean_excess", "Mean excess against the threshold", excess, "file"))
        if context.setup.report:
            shown, empirical = list(marks.values()), float(Empirical(sample.losses).quantile(level))
            if np.isfinite(path.to_numpy(float)).any():
                findings.figures.append(figures.measures(context, path, shown))
            if not limit:
                findings.figures.append(figures.mean_excess(excess, shown, what))
            if len(hill):
                findings.figures.append(figures.hill(hill, shown, true_index))
            findings.figures.append(figures.shape(gpd, shown))
            if gpd["quantile"].notna().any():
                findings.figures.append(
                    figures.quantile(gpd, hill, shown, level, empirical, bool(limit and empirical >= limit))
                )
            if tail := _tail_to_check(fits, marks, sample, limit):
                findings.figures.append(figures.residuals(falling, tail))
        return findings


def _automatic(sample: Sample, findings: Findings, limit: float | None) -> dict[str, Fit]:
    fits = {}
    for name, estimator in (
        ("gpd", Gpd(k="auto", limit=limit)),
        ("eqd", Gpd(k="eqd", limit=limit)),
        ("hill", Hill(k="auto", limit=limit)),
    ):
        fit = attempt(estimator.fit, sample)
        if isinstance(fit, TailexpError):
            findings.notes.append(f"There is no {NAMES[name]}: {fit}")
        else:
            fits[name] = fit
            findings.warnings += [f"In the {NAMES[name]}: {warning}" for warning in fit.warnings]
    return fits


def _mark(name: str, fit: Fit, sample: Sample) -> Mark:
    threshold = fit.parameters["threshold"]
    k = fit.parameters.get("exceedances", np.count_nonzero(sample.losses > threshold))
    return Mark(NAMES[name], int(k), threshold, color=COLORS[name])


def _summary(fit: Fit, mark: Mark, level: float) -> dict[str, float]:
    xi, quantile = fit.parameters.get("xi", math.nan), float(fit.distribution.quantile(level))
    return {"k": mark.k, "threshold": mark.threshold, "xi": xi, "quantile": quantile}


def _tail_to_check(fits: dict[str, Fit], marks: dict[str, Mark], sample: Sample, limit: float | None) -> Fit | None:
    """The GPD at the run's own threshold, or else at the automatic one."""
    own = attempt(Gpd(threshold=marks["run"].threshold, limit=limit).fit, sample) if "run" in marks else None
    return own if isinstance(own, Fit) else fits.get("gpd")


def _choices_in_words(choices: dict[str, dict[str, float]], what: str) -> str:
    clauses = [
        f"the {NAMES[name]} takes the {row['k']:,} largest {what}, above {row['threshold']:.4g} (xi = {row['xi']:.3g})"
        for name, row in choices.items()
        if name != "run"
    ]
    sentence = "; ".join(clauses) or "no threshold could be chosen"
    return f"{sentence[0].upper()}{sentence[1:]}."
