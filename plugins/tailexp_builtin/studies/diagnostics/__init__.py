"""What the losses look like, and whether the fitted law describes them."""

import math

import pandas as pd
from scipy import stats

from tailexp import Array, Context, Findings, Study, Table, require
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.pareto_tails.censoring import reached_limit
from tailexp_builtin.studies.diagnostics import figures, goodness_of_fit, shape_tests
from tailexp_builtin.studies.diagnostics.shape_tests import SIGNIFICANCE, Outcome

STAND_IN = (
    "The run's law is a set of points, or holds for the next loss alone, so Kolmogorov-Smirnov and Anderson-Darling "
    "test a fitted normal instead. Choose an estimator such as t or gpd to test its own fit."
)
CENSORED = (
    "The moments, the tests of normality and the plots are of the losses as recorded. The tests and the QQ plot of the "
    "fit leave out those that reach the limit."
)


class Diagnostics(Study):
    r"""Moments, tests of normality, of the fit and of the Gumbel domain, and the usual exploratory figures.

    It looks at what the estimator was fitted to: the losses, or a volatility model's standardised residuals. Each
    test takes them as independent, and reports `<test>_stat` and `<test>_p`, which are NaN where it has no answer.

    - `jarque_bera` and `shapiro` test normality.
    - `kolmogorov_smirnov` and `anderson_darling` test the fitted law, with p-values by parametric bootstrap. A tail
      model is tested above its threshold. In place of an empirical law, a fitted normal is tested.
    - `hasofer_wang` tests for an exponential-type tail, the Gumbel domain of attraction.

    With :math:`X_{(1)} \ge \dots \ge X_{(k)}` the largest values and :math:`m` their mean, the last one's statistic is

    .. math:: W = \frac{k (m - X_{(k)})^2}{(k - 1) \sum_{i \le k} (X_{(i)} - m)^2}

    A small :math:`W` means a heavier tail, and a large one a lighter.

    Parameters
    ----------
    k : int or None, default None
        How many of the largest values Hasofer-Wang and the plot of log excesses use; None is 1.5 sqrt(n) of n.
    resamples : int, default 199
        The refits behind the Kolmogorov-Smirnov and Anderson-Darling p-values; at least 19.

    References
    ----------
    Stute, González Manteiga and Presedo Quindimil (1993). Bootstrap based goodness-of-fit tests. Metrika 40.

    Hasofer and Wang (1992).
    """

    k: int | None = None
    resamples: int = 199

    def __post_init__(self) -> None:
        require_at_most("study.resamples", self.resamples, MOST_REPEATS)
        require(self.k is None or self.k >= 3, f"study.k counts the largest losses and is at least 3, not {self.k}.")
        require(
            self.resamples >= goodness_of_fit.FEWEST_REFITS,
            f"study.resamples must be at least {goodness_of_fit.FEWEST_REFITS} for a test to be able to reject, "
            f"not {self.resamples}.",
        )

    def run(self, context: Context) -> Findings:
        sample, model = context.estimate.fitted, goodness_of_fit.model_of(context)
        k = self.k or min(max(round(1.5 * math.sqrt(len(sample))), 3), len(sample))
        require(k <= len(sample), f"study.k={k} asks for more than the {len(sample):,} losses there are. Lower it.")
        of_fit, warnings = goodness_of_fit.judge(context, model, self.resamples)
        outcomes = {
            "jarque_bera": shape_tests.jarque_bera(sample),
            "shapiro": shape_tests.shapiro(sample),
            **of_fit,
            "hasofer_wang": shape_tests.hasofer_wang(sample, k),
        }
        if reached_limit(context.estimate):
            outcomes["hasofer_wang"] = Outcome("Gumbel domain", remark="needs the sizes of the censored losses")
        moments, what = _moments(sample.losses), "losses" if sample is context.sample else "standardised residuals"
        findings = Findings(notes=[_headline(what, moments, outcomes)], warnings=warnings)
        if reached_limit(context.estimate):
            findings.notes.append(CENSORED)
        if model and model.stand_in:
            findings.notes.append(STAND_IN)
        findings.notes += _remarks(outcomes)
        for test, outcome in outcomes.items():
            findings.metrics |= {f"{test}_stat": outcome.statistic, f"{test}_p": outcome.p_value}
        findings.tables += [_table(what, outcomes), Table("moments", f"Moments of the {what}", pd.DataFrame([moments]))]
        if context.setup.report:
            findings.figures += figures.draw(context, model, k)
        return findings


def _moments(values: Array) -> dict[str, float]:
    z = shape_tests.standardised(values) if shape_tests.varies(values) else None
    return {
        "mean": float(values.mean()),
        "standard deviation": float(values.std(ddof=1)) if len(values) > 1 else math.nan,
        "skewness": math.nan if z is None else float(stats.skew(z)),
        "excess kurtosis": math.nan if z is None else float(stats.kurtosis(z)),
    }


def _table(what: str, outcomes: dict[str, Outcome]) -> Table:
    rows = [(test, each.null, each.statistic, each.p_value, each.verdict) for test, each in outcomes.items()]
    return Table(
        "diagnostics",
        f"Tests of the {what}, at {SIGNIFICANCE:.0%}",
        pd.DataFrame(rows, columns=["test", "hypothesis", "statistic", "p-value", "verdict"]),
        "terminal",
        "Every test assumes independent values. With B refits, no p-value can fall below 1/(B + 1).",
    )


def _remarks(outcomes: dict[str, Outcome]) -> list[str]:
    """One line for all remarks, which would make the table too wide for a terminal."""
    tests: dict[str, list[str]] = {}
    for test, outcome in outcomes.items():
        if outcome.remark:
            tests.setdefault(outcome.remark, []).append(test)
    return ["; ".join(f"{' and '.join(names)}: {remark}" for remark, names in tests.items()) + "."]


def _headline(what: str, moments: dict[str, float], outcomes: dict[str, Outcome]) -> str:
    if not any(outcome.tested for outcome in outcomes.values()):
        return f"The {what} are too few or too alike to test."
    clauses = []
    for subject, tests in (
        ("normality", ("jarque_bera", "shapiro")),
        (f"the {outcomes['anderson_darling'].null}", goodness_of_fit.TESTS),
        ("an exponential-type tail", ("hasofer_wang",)),
    ):
        votes = [outcomes[test].rejected for test in tests if outcomes[test].tested]
        if votes:
            verdict = "rejected" if all(votes) else "rejected by one test of two" if any(votes) else "not rejected"
            clauses.append(f"{subject} is {verdict}")
    tail = outcomes["hasofer_wang"]
    return (
        f"The {what} have skewness {moments['skewness']:.3g} and excess kurtosis {moments['excess kurtosis']:.3g}: "
        f"{'; '.join(clauses)}{f' ({tail.remark})' if tail.rejected else ''}."
    )
