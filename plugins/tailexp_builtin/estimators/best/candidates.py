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

    def boundary_of(self, inner: "Candidate") -> bool | None:
        """Whether `inner` lies on this model's boundary; None if it is not nested in it."""
        if self.symmetric and inner.symmetric is False:
            return None
        return False if inner.name == self.name else self.estimator.nests.get(inner.name)


def fit_all(candidates: Sequence[Candidate], samples: Samples) -> list[list[Fit | TailexpError]]:
    """Each candidate's fit to each sample. Generalised hyperbolic laws share one search: they start from each other."""
    search = cache(partial(search_over, samples))
    return [candidate.fit_each(samples, search) for candidate in candidates]


def forms_of(names: Sequence[str]) -> list[Candidate]:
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
    """Twice the gain in log-likelihood against chi-square, with as many degrees of freedom as parameters gained."""
    rows = []
    for (outer, general), (inner, restricted) in permutations(fits.items(), 2):
        boundary = outer.boundary_of(inner)
        if boundary is None or _free(general) <= _free(restricted):
            continue
        ratio, gained = _ratio(general, restricted), _free(general) - _free(restricted)
        row = {"restricted": inner.label, "general": outer.label, "statistic": ratio, "df": gained}
        row |= {"p": special.chdtrc(gained, ratio), "on the boundary": "yes" if boundary else "no"}
        if resamples:
            row["bootstrap p"] = _simulated_p(outer, inner, restricted, sample, resamples, ratio)
        rows.append(row)
    if not rows:
        return Findings()
    caption = (
        "A small p says that the general model is needed. Where the restriction lies on the boundary, the chi-square "
        "p is too large" + ("; trust the bootstrap p." if resamples else "; estimator.bootstrap=199 simulates it.")
    )
    return Findings(tables=[Table("likelihood_ratios", "Likelihood-ratio tests", pd.DataFrame(rows), caption=caption)])


def _free(fit: Fit) -> int:
    return len(fit.parameters) if fit.free is None else fit.free


def _ratio(general: Fit | TailexpError, restricted: Fit | TailexpError) -> float:
    if isinstance(general, TailexpError) or isinstance(restricted, TailexpError):
        return np.nan
    return max(2 * ((general.loglik or 0) - (restricted.loglik or 0)), 0.0)


def _simulated_p(outer: Candidate, inner: Candidate, null: Fit, sample: Sample, resamples: int, seen: float) -> float:
    def draw(index: int) -> Array:
        return null.distribution.sample(len(sample), sample.rng("likelihood ratio", index))

    parts = Generated(sample, draw, range(resamples)).parts()
    ratios = np.concatenate([list(map(_ratio, *fit_all([outer, inner], part))) for part in parts])
    return float((1 + (ratios >= seen).sum()) / (1 + np.isfinite(ratios).sum()))
