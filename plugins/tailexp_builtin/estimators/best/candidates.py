"""The candidates of a model choice, and likelihood-ratio tests between nested ones.

An estimator declares how it relates to others by `Estimator.nests`, `Estimator.symmetric_twin`, and an option of the
role "symmetric".
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import special

from tailexp import Array, Estimator, Findings, Fit, Generated, Sample, Samples, Table, TailexpError, attempt, create
from tailexp_builtin.common.ghyp_family.estimator import GhypMember, search_over
from tailexp_builtin.common.ghyp_family.search import Search


@dataclass(frozen=True)
class Candidate:
    """An estimator in one form. `symmetric` is None for an estimator that has no such option."""

    name: str
    symmetric: bool | None
    estimator: Estimator = field(compare=False)

    @property
    def label(self) -> str:
        return f"symmetric {self.name}" if self.symmetric else self.name

    @property
    def key(self) -> str:
        return self.label.replace(" ", "_")

    def fit_each(self, samples: Samples, search: Callable[[], Search]) -> list[Fit | TailexpError]:
        """The fits of the fast path where it keeps their likelihood, and otherwise those of `fit`.

        `search` gives the search of the generalised hyperbolic family over these samples.
        """
        estimator, fits = self.estimator, []
        batch = estimator.fit_from(search()) if isinstance(estimator, GhypMember) else estimator.fit_many(samples)
        for row in range(len(samples)):
            fit = TailexpError(batch.failures[row]) if row in batch.failures else batch.fits.get(row)
            if fit is None or (isinstance(fit, Fit) and fit.loglik is None):
                fit = attempt(self.estimator.fit, samples[row])
            fits.append(fit)
        return fits

    def nests_on_boundary(self, inner: "Candidate") -> bool | None:
        """Whether `inner` lies on this model's boundary; None if it is not nested in it."""
        if self.symmetric and inner.symmetric is False:
            return None
        return False if inner.name == self.name else self.estimator.nests.get(inner.name)


def fit_all(candidates: Sequence[Candidate], samples: Samples) -> list[list[Fit | TailexpError]]:
    """Each candidate's fit to each sample. Generalised hyperbolic laws share one search: they start from each other."""
    search = cache(partial(search_over, samples))
    return [candidate.fit_each(samples, search) for candidate in candidates]


def expand_candidates(names: Sequence[str]) -> list[Candidate]:
    """Each estimator, in both forms if it has two. A symmetric form that is another candidate appears once."""
    forms = []
    for name in dict.fromkeys(names):
        estimator = create("estimator", name)
        option = estimator.option_for("symmetric")
        if option is None:
            forms.append(Candidate(name, None, estimator))
            continue
        if estimator.symmetric_twin not in names:
            forms.append(Candidate(name, True, replace(estimator, **{option: True})))
        forms.append(Candidate(name, False, replace(estimator, **{option: False})))
    return forms


def likelihood_ratios(fits: Mapping[Candidate, Fit], sample: Sample, resamples: int) -> Findings:
    """A table of likelihood-ratio tests, one for each nested pair among the `fits` to `sample`; none without a pair.

    The statistic, twice the gain in log-likelihood, is compared with a chi-square of as many degrees of freedom as
    parameters are gained. With `resamples` above 0 its p-value is also simulated.
    """
    rows = []
    for (outer, general), (inner, restricted) in permutations(fits.items(), 2):
        boundary = outer.nests_on_boundary(inner)
        if boundary is None or _free_parameters(general) <= _free_parameters(restricted):
            continue
        statistic, df = _statistic(general, restricted), _free_parameters(general) - _free_parameters(restricted)
        row = {"restricted": inner.label, "general": outer.label, "statistic": statistic, "df": df}
        row |= {"p": special.chdtrc(df, statistic), "on the boundary": "yes" if boundary else "no"}
        if resamples:
            row["bootstrap p"] = _simulated_p(outer, inner, restricted, sample, resamples, statistic)
        rows.append(row)
    if not rows:
        return Findings()
    caption = (
        "A small p says that the general model is needed. Where the restriction lies on the boundary, the chi-square "
        "p is too large" + ("; trust the bootstrap p." if resamples else "; estimator.bootstrap=199 simulates it.")
    )
    return Findings(tables=[Table("likelihood_ratios", "Likelihood-ratio tests", pd.DataFrame(rows), caption=caption)])


def _free_parameters(fit: Fit) -> int:
    return len(fit.parameters) if fit.free is None else fit.free


def _statistic(general: Fit | TailexpError, restricted: Fit | TailexpError) -> float:
    """Twice the gain in log-likelihood, and at least 0; NaN if either fit failed."""
    if isinstance(general, TailexpError) or isinstance(restricted, TailexpError):
        return np.nan
    return max(2 * ((general.loglik or 0) - (restricted.loglik or 0)), 0.0)


def _simulated_p(
    outer: Candidate, inner: Candidate, null: Fit, sample: Sample, resamples: int, observed: float
) -> float:
    """The parametric bootstrap p-value under the restricted fit `null`. Resamples on which a fit fails are left out."""

    def draw(index: int) -> Array:
        return null.distribution.sample(len(sample), sample.rng("likelihood ratio", index))

    parts = Generated(sample, draw, range(resamples)).parts()
    statistics = np.concatenate([list(map(_statistic, *fit_all([outer, inner], part))) for part in parts])
    return float((1 + (statistics >= observed).sum()) / (1 + np.isfinite(statistics).sum()))
