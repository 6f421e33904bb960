"""The base class of the estimators that average several procedures."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from tailexp import (
    Batch,
    Estimator,
    Findings,
    Fit,
    Horizon,
    Indices,
    Sample,
    Samples,
    Setup,
    TailexpError,
    Windows,
    attempt,
    require,
)
from tailexp_builtin.common.ensembles.average import Average, AverageBatch
from tailexp_builtin.common.ensembles.members import Member, as_windows


class Averaging(Estimator):
    """The mean of its members' quantile functions. A subclass lists them, and says what a short sample costs."""

    @abstractmethod
    def member_configs(self) -> Sequence[Any]:
        """Each as `Member.of` takes it."""

    @abstractmethod
    def shortage(self, count: int) -> list[str]:
        """The warnings for a sample of so many losses, if the members would like more."""

    @cached_property
    def parts(self) -> list[Member]:
        return [Member.of(config, number) for number, config in enumerate(self.member_configs(), start=1)]

    @property
    def follows_losses(self) -> bool:  # type: ignore[override]
        return any(member.volatility for member in self.parts)

    def check(self, setup: Setup) -> None:
        for member in self.parts:
            own = replace(
                setup.procedure, estimator=member.estimator, volatility=member.volatility or setup.procedure.volatility
            )
            for plugin in filter(None, (member.volatility, member.estimator)):
                plugin.check(replace(setup, procedure=own))
        if self.follows_losses:
            require(
                setup.procedure.volatility is None,
                "This ensemble's members have volatility models of their own. Set volatility=none.",
            )
            require(
                setup.interval is None,
                "An ensemble of volatility models has no confidence interval; the range of its members is reported "
                "instead. Set interval=none, or run one model, as in volatility=gjr estimator=gpd.",
            )

    def fit(self, sample: Sample) -> Fit:
        laws, warnings, causes = {}, list[str](), []
        for member in self.parts:
            estimate = attempt(member.procedure().fit, sample[-(member.window or len(sample)) :])
            if isinstance(estimate, TailexpError):
                causes.append(estimate)
                warnings.insert(0, f"The member {member.label} is left out: {estimate}")
                continue
            laws[member.label] = estimate.distribution
            own = [*(estimate.volatility.warnings if estimate.volatility else ()), *estimate.fit.warnings]
            warnings += [f"In the member {member.label}: {text}" for text in own]
        if not laws:
            raise TailexpError(f"No member could be fitted. {causes[0]}")
        findings = Findings(warnings=self.shortage(len(sample)))
        return Fit(Average(tuple(laws.values())), warnings=warnings, findings=findings, members=laws)

    def fit_many(self, samples: Samples) -> Batch:
        windows = as_windows(samples)
        return self._mean([member.procedure().fit_many(member.newest(windows)) for member in self.parts])

    def forecast_many(
        self, sample: Sample, windows: Windows, members: Indices, days: Indices, horizon: Horizon
    ) -> Batch:
        return self._mean(
            [each.procedure(horizon).forecast_many(sample, each.newest(windows), members, days) for each in self.parts]
        )

    def _mean(self, batches: list[Batch]) -> Batch:
        return AverageBatch(batches, [member.label for member in self.parts])
