"""Model choice."""

from dataclasses import replace
from functools import cached_property
from typing import Literal

import pandas as pd

from tailexp import Batch, Estimator, Findings, Fit, Sample, Samples, Table, TailexpError, attempt, require
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.estimators.best.candidates import Candidate, expand_candidates, fit_all, likelihood_ratios
from tailexp_builtin.estimators.best.explanation import explanation


class Best(Estimator):
    r"""The candidate law with the lowest AIC or BIC.

    .. math:: \mathrm{AIC} = 2 m - 2 \ell, \qquad \mathrm{BIC} = m \log n - 2 \ell

    Here :math:`\ell` is a candidate's log-likelihood of the :math:`n` losses, and :math:`m` its number of free
    parameters. In a backtest the choice is made afresh at every fit.

    Parameters
    ----------
    candidates : list of str, default [normal, t, skew_t, nig, hyperbolic, vg, ghyp]
        Estimators that have a likelihood of the whole sample. One that can be skewed is tried both symmetric and
        skewed.
    criterion : {"aic", "bic"}, default "aic"
        What to rank by.
    bootstrap : int, default 0
        Number of resamples for a simulated p-value of each likelihood-ratio test; 0 for none.
    explain : bool, default False
        Open the result with the choice and the likelihood-ratio tests that bear on it.

    Notes
    -----
    Reports the winner's parameters, each candidate's criterion (such as `symmetric_nig_aic`), the table `ranking`, and
    the table `likelihood_ratios` with a test for each nested pair. A candidate that cannot be fitted is left out, with
    a warning. Both criteria judge the whole law, not its tail.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "dax", multiplier=100).load(seed=0).sample
    >>> fit = tailexp.create("estimator", "best", candidates=["normal", "t"]).fit(sample)
    >>> fit.findings.notes
    ['Best by AIC: t.']
    """

    display_name = "the best-fitting law"

    candidates: tuple[str, ...] = ("normal", "t", "skew_t", "nig", "hyperbolic", "vg", "ghyp")
    criterion: Literal["aic", "bic"] = "aic"
    bootstrap: int = 0
    explain: bool = False

    def __post_init__(self) -> None:
        require_at_most("estimator.bootstrap", self.bootstrap, MOST_REPEATS)
        require(self.candidates, "estimator.candidates is empty. Name some, as in [normal,t,nig].")
        require("best" not in self.candidates, "estimator.candidates cannot hold best itself. Leave it out.")
        require(self.bootstrap >= 0, f"estimator.bootstrap counts resamples, so it is 0 or more, not {self.bootstrap}.")
        expand_candidates(self.candidates)

    @cached_property
    def forms(self) -> list[Candidate]:
        return expand_candidates(self.candidates)

    def fit(self, sample: Sample) -> Fit:
        attempts = {form: attempt(form.estimator.fit, sample) for form in self.forms}
        fits = self._ranked(attempts, len(sample))
        winner, best = next(iter(fits.items()))
        ranking = pd.DataFrame([{"model": form.label, **fit.criteria(len(sample))} for form, fit in fits.items()])
        ranking["behind"] = ranking[self.criterion] - ranking[self.criterion].iloc[0]
        name, rivals = self.criterion.upper(), ranking[1:]
        close_rivals = rivals["model"][rivals["behind"] < 2]
        about_as_good = (
            f" Within 2 of it, and so about as good: {', '.join(close_rivals)}." if len(close_rivals) else ""
        )
        note = f"Best by {name}: {winner.label}.{about_as_good}"
        metrics = {
            f"{form.key}_{self.criterion}": fit.criteria(len(sample))[self.criterion] for form, fit in fits.items()
        }
        findings = Findings(metrics, [note], [Table("ranking", f"Models by {name}", ranking, "terminal")])
        tests = likelihood_ratios(fits, sample, self.bootstrap)
        if self.explain:
            choice = f"On all {len(sample):,} values, the best of {len(fits)} laws by {name} is {winner.label}."
            findings.opening = explanation(choice + about_as_good, winner.label, tests.tables)
        else:
            findings.extend(tests)
        findings.warnings += [
            f"{form.label} is left out: {error}" for form, error in attempts.items() if isinstance(error, TailexpError)
        ]
        findings.extend(best.findings)
        return replace(best, findings=findings)

    def fit_many(self, samples: Samples) -> Batch:
        fits = dict(zip(self.forms, fit_all(self.forms, samples), strict=True))
        sizes = samples.sizes.tolist()

        def choose(row: int) -> Fit:
            ranked = self._ranked({form: fits[form][row] for form in fits}, sizes[row])
            return next(iter(ranked.values()))

        return Batch.of(attempt(choose, row) for row in range(len(samples)))

    def _ranked(self, attempts: dict[Candidate, Fit | TailexpError], size: int) -> dict[Candidate, Fit]:
        """The fits to `size` losses that succeeded, best first."""
        fits = {form: fit for form, fit in attempts.items() if isinstance(fit, Fit)}
        if not fits:
            raise TailexpError(f"No candidate could be fitted. {next(iter(attempts.values()))}")
        for form, fit in fits.items():
            require(
                fit.loglik is not None and fit.observations in (None, size),
                f"{form.name} has no likelihood of the whole sample, so it cannot be ranked by "
                f"{self.criterion.upper()}. Take it out of estimator.candidates, and compare it by a backtest.",
            )
        return dict(sorted(fits.items(), key=lambda pair: pair[1].criteria(size)[self.criterion]))
