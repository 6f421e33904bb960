"""Model choice."""

from dataclasses import replace
from functools import cached_property
from typing import Literal

import pandas as pd

from tailexp import Batch, Estimator, Findings, Fit, Sample, Samples, Table, TailexpError, attempt, require
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.estimators.best.candidates import Candidate, fit_all, forms_of, likelihood_ratios


class Best(Estimator):
    """Fits every candidate, symmetric and skewed, and keeps the one with the lowest AIC or BIC.

    It reports the ranking, and a likelihood-ratio test for each nested pair.
    """

    display_name = "the best-fitting law"

    candidates: tuple[str, ...] = ("normal", "t", "skew_t", "nig", "hyperbolic", "vg", "ghyp")
    criterion: Literal["aic", "bic"] = "aic"
    bootstrap: int = 0

    def __post_init__(self) -> None:
        require_at_most("estimator.bootstrap", self.bootstrap, MOST_REPEATS)
        require(self.candidates, "estimator.candidates is empty. Name some, as in [normal,t,nig].")
        require("best" not in self.candidates, "estimator.candidates cannot hold best itself. Leave it out.")
        require(self.bootstrap >= 0, f"estimator.bootstrap counts resamples, so it is 0 or more, not {self.bootstrap}.")
        forms_of(self.candidates)

    @cached_property
    def forms(self) -> list[Candidate]:
        return forms_of(self.candidates)

    def fit(self, sample: Sample) -> Fit:
        attempts = {form: attempt(form.estimator.fit, sample) for form in self.forms}
        fits = self._ranked(attempts, len(sample))
        winner, best = next(iter(fits.items()))
        ranking = pd.DataFrame([{"model": form.label, **fit.criteria(len(sample))} for form, fit in fits.items()])
        ranking["behind"] = ranking[self.criterion] - ranking[self.criterion].iloc[0]
        name, close = self.criterion.upper(), ranking["model"][1:][ranking["behind"][1:] < 2]
        note = f"Best by {name}: {winner.label}."
        if len(close):
            note += f" Within 2 of it, and so about as good: {', '.join(close)}."
        metrics = {
            f"{form.key}_{self.criterion}": fit.criteria(len(sample))[self.criterion] for form, fit in fits.items()
        }
        findings = Findings(metrics, [note], [Table("ranking", f"Models by {name}", ranking, "terminal")])
        findings.extend(likelihood_ratios(fits, sample, self.bootstrap))
        findings.warnings += [
            f"{form.label} is left out: {error}" for form, error in attempts.items() if isinstance(error, TailexpError)
        ]
        findings.extend(best.findings)
        return replace(best, findings=findings)

    def fit_many(self, samples: Samples) -> Batch:
        fits, sizes = dict(zip(self.forms, fit_all(self.forms, samples), strict=True)), samples.sizes.tolist()

        def choose(row: int) -> Fit:
            return next(iter(self._ranked({form: fits[form][row] for form in fits}, sizes[row]).values()))

        return Batch.of(attempt(choose, row) for row in range(len(samples)))

    def _ranked(self, attempts: dict[Candidate, Fit | TailexpError], size: int) -> dict[Candidate, Fit]:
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
