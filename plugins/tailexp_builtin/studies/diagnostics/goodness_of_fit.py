"""Kolmogorov-Smirnov and Anderson-Darling tests of a fitted law, by parametric bootstrap."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tailexp import (
    Array,
    Context,
    Empirical,
    Estimator,
    Generated,
    LossDistribution,
    Risks,
    Sample,
    Samples,
    TailexpError,
    attempt,
    require,
)
from tailexp_builtin.common.confidence.clustering import fitted_clusters
from tailexp_builtin.common.pareto_tails.censoring import at_limit
from tailexp_builtin.estimators.gpd import Gpd
from tailexp_builtin.estimators.normal import Normal
from tailexp_builtin.studies.diagnostics.shape_tests import Outcome

TESTS = ("kolmogorov_smirnov", "anderson_darling")
FEWEST_VALUES = 5
# The null laws of sqrt(n) D and A^2 have settled by this size, so longer samples need not be simulated.
LONGEST_SIMULATED = 10_000
FEWEST_REFITS = 19  # With fewer, no p-value reaches 0.05.


@dataclass(frozen=True)
class Model:
    """The law under test, the estimator that made it, and what to call it. A `stand_in` is not the run's own fit.

    The law is tested on `sample`, below its `limit` if it has one.
    """

    name: str
    law: LossDistribution
    estimator: Estimator
    sample: Sample
    stand_in: bool = False
    limit: float | None = None


def model_of(context: Context) -> Model | None:
    """The run's own fit, or a fitted normal in place of an empirical law or of one for the next loss alone.

    None if that cannot be fitted.
    """
    law, sample, limit = context.estimate.fit.distribution, context.estimate.fitted, context.estimate.fit.limit
    rate, estimator = modelled_part(law)[1], context.procedure.estimator
    if isinstance(estimator, Gpd) and (clusters := fitted_clusters(context)):
        # Only the peaks are independent, so they alone stay above the threshold.
        peaks = sample.losses.copy()
        peaks[clusters.times] = sample.losses.min()
        peaks[clusters.starts] = clusters.peaks
        plain = replace(estimator, threshold=context.estimate.fit.parameters["threshold"], k=None, decluster=None)
        return Model("fitted tail", law, plain, sample.with_losses(peaks), limit=limit)
    if rate > 1e-12 and not isinstance(law, Empirical) and not estimator.follows_losses:
        return Model("fitted law" if rate == 1 else "fitted tail", law, estimator, sample, limit=limit)
    fit = attempt(Normal().fit, sample)
    if isinstance(fit, TailexpError):
        return None
    return Model("fitted normal", fit.distribution, Normal(), sample, stand_in=True)


def modelled_part(law: LossDistribution) -> tuple[float, float]:
    """The value above which the law is continuous, and the probability that lies there."""
    values, levels = law.steps()
    return (float(values[-1]), 1 - float(levels[-1])) if len(values) else (-math.inf, 1.0)


def distances(law: LossDistribution, losses: Array, limit: float | None = None) -> tuple[float, float, int]:
    r"""Kolmogorov and Smirnov's D, Anderson and Darling's A^2, and the number n of losses that they compare.

    Both are taken over the losses in the law's continuous part, and below any `limit`. With
    :math:`u_1 \le \dots \le u_n` the distribution function at those losses, given that a loss lies there,

    .. math:: D = \max_i \max\left(\frac{i}{n} - u_i, u_i - \frac{i - 1}{n}\right), \qquad
        A^2 = -n - \frac{1}{n} \sum_i (2i - 1) (\log u_i + \log(1 - u_{n+1-i}))

    It raises TailexpError if there are too few such losses, or a probability is NaN.
    """
    threshold, rate = modelled_part(law)
    values = np.sort(losses[(losses > threshold) & ~at_limit(losses, limit)])
    count = len(values)
    require(count >= FEWEST_VALUES, f"needs {FEWEST_VALUES} values")
    beyond = float(law.survival(limit)) if limit else 0.0
    above = np.clip((law.survival(values) - beyond) / (rate - beyond), 0, 1)
    below = 1 - above
    if rate == 1 and (far_left := below < 1e-6).any():  # There the subtraction has lost its digits.
        below[far_left] = law.cdf(values[far_left]) / (1 - beyond)
    ranks = np.arange(1, count + 1)
    kolmogorov_smirnov = max((ranks / count - below).max(), (below - (ranks - 1) / count).max())
    logs = np.log(np.maximum(below, 1e-300)) + np.log(np.maximum(above[::-1], 1e-300))
    require(np.isfinite(logs).all(), "needs finite probabilities")
    anderson_darling = -count - (2 * ranks - 1) @ logs / count
    return float(kolmogorov_smirnov), float(anderson_darling), count


def judge(context: Context, model: Model | None, resamples: int) -> tuple[dict[str, Outcome], list[str]]:
    """Both tests, and any warnings. The null laws come from refitting on samples of the fit (Stute et al., 1993)."""
    if model is None:
        return dict.fromkeys(TESTS, Outcome("fitted normal", remark="needs values that vary")), []
    observed = attempt(distances, model.law, model.sample.losses, model.limit)
    if isinstance(observed, TailexpError):
        return dict.fromkeys(TESTS, Outcome(model.name, remark=str(observed))), []
    statistics, count = observed[:2], observed[2]
    null, outcomes = _bootstrap(context, model, resamples), {}
    for test, statistic, pivot in zip(TESTS, statistics, _pivots(*observed), strict=True):
        simulated = null.values[test][~np.isnan(null.values[test])]
        if len(simulated) < FEWEST_REFITS:
            outcomes[test] = Outcome(model.name, statistic, remark="too many refits failed")
        else:
            p_value = (1 + int((simulated >= pivot).sum())) / (1 + len(simulated))
            part = _part(context, model, count)
            outcomes[test] = Outcome(model.name, statistic, p_value, f"{len(simulated):,} refits{part}")
    return outcomes, null.warnings("samples simulated for the tests of fit")


def _part(context: Context, model: Model, count: int) -> str:
    """Which `count` values were tested, as the end of a remark; empty for all."""
    what = "values" if model.sample is context.estimate.fitted else "cluster peaks"
    if at_limit(model.sample.losses, model.limit).any():
        return f", {count:,} {what} below the limit"
    if what != "values":
        return f", {count:,} {what}"
    return f", top {count:,}" if count < len(model.sample) else ""


def _pivots(kolmogorov_smirnov: float, anderson_darling: float, count: int) -> tuple[float, float]:
    """sqrt(n) D and A^2, which can be compared between samples of different sizes."""
    return math.sqrt(count) * kolmogorov_smirnov, anderson_darling


def _bootstrap(context: Context, model: Model, resamples: int) -> Risks:
    """Each test's pivot on samples drawn from the model, each against its own refit; NaN where that fails."""
    sample, (threshold, rate) = model.sample, modelled_part(model.law)
    # A tail model's k would mean something else in a shorter sample.
    size = min(len(sample), LONGEST_SIMULATED) if rate == 1 else len(sample)
    tail = np.flatnonzero(sample.losses > threshold)

    def draw(index: int) -> Array:
        rng = sample.rng("goodness_of_fit", index)
        if rate == 1:
            return model.law.sample(size, rng)
        # Only the tail is redrawn. A resampled body would put ties above a refitted threshold, and inflate the null.
        losses = sample.losses.copy()
        losses[tail] = model.law.upper_quantile(rate * (1 - rng.random(len(tail))))
        return losses

    def refit(part: Samples) -> Risks:
        batch = model.estimator.fit_many(part)
        pivots, failures = np.full((len(TESTS), len(part)), np.nan), dict(batch.failures)
        for index in set(range(len(part))) - set(failures):
            found = attempt(distances, batch[index], part.losses(index), model.limit)
            if isinstance(found, TailexpError):
                failures[index] = f"the test {found}."
            else:
                pivots[:, index] = _pivots(*found)
        return Risks(dict(zip(TESTS, pivots, strict=True)), list(failures.values()))

    return Risks.joined(context.map(refit, Generated(sample, draw, range(resamples), size).parts(), "Tests of fit"))
