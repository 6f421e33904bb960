"""Natural risk statistics."""

import math
from dataclasses import field

import numpy as np
import pandas as pd

from tailexp import Array, Findings, LossDistribution, Measure, Setup, Table, TailexpError, create, require
from tailexp_builtin.measures.natural.scenarios import RUN_SCENARIO, check_scenario, scenario_sample

MeasureAtLevel = tuple[Measure, float]


class Natural(Measure):
    r"""A natural risk statistic: the worst weighted mean of a measure over several scenarios.

    .. math:: s \max_{w \in W} \sum_j w_j \rho_j

    Here :math:`\rho_j` is a measure of the law that the run's procedure fits to scenario :math:`j`, :math:`W` a set of
    priors over the scenarios and :math:`s` a scale. Under historical simulation, measures such as VaR and ES weight
    each scenario's order statistics, which gives the statistic its usual form.

    Parameters
    ----------
    scenarios : list of str, default [all]
        Each is "all" (the run's own losses), "zero" (the value 0), a range "START..END" of the whole source,
        "column:NAME" of the run's file, or "file:PATH".
    measures : list of str, default [var]
        One measure for all scenarios, or one for each: a name, or name@level as in "es@0.975".
    priors : list of lists of float, or None, default None
        Each prior has a weight for every scenario, not negative and summing to 1. None takes each scenario alone.
    scale : float, default 1
        The factor :math:`s`, above 0.
    level : float or None, default None
        Confidence level of the measures that name none; None takes the level of the run.

    Notes
    -----
    Reports the table `scenarios`, with each one's value and its weight in the worst prior. Only "all" follows the
    resamples of an interval, the windows of a backtest and the perturbed data of a study. It is not turned into money.

    References
    ----------
    Kou, Peng and Heyde (2013).
    """

    display_name = "natural risk statistic"
    is_amount = False  # The other scenarios' laws are not turned into money.

    scenarios: tuple[str, ...] = field(default=(RUN_SCENARIO,), metadata={"role": "text"})
    measures: tuple[str, ...] = ("var",)
    priors: tuple[tuple[float, ...], ...] | None = None
    scale: float = 1.0

    def __post_init__(self) -> None:
        count = len(self.scenarios)
        require(count, "measure.natural.scenarios is empty. Name some, as in [all,2008-01..2008-12].")
        require(self.scale > 0, f"measure.natural.scale must be above 0, not {self.scale:g}.")
        require(
            len(self.measures) in (1, count),
            f"measure.natural.measures has {len(self.measures)} entries for {count} scenarios. Give one, or one each.",
        )
        require(self.priors is None or self.priors, "measure.natural.priors is empty. Give some, or null.")
        for prior in self.priors or ():
            require(len(prior) == count, f"The prior {list(prior)} needs one weight for each of {count} scenarios.")
            require(
                min(prior) >= 0 and abs(sum(prior) - 1) < 1e-9,
                f"The weights of a prior must be non-negative and sum to 1, unlike {list(prior)}.",
            )

    def check(self, setup: Setup) -> None:
        for scenario in self.scenarios:
            check_scenario(scenario, setup.source)
        self.measures_at(dict(setup.procedure.measures), setup.procedure.level)

    def prepare(self, setup: Setup) -> Measure:
        """Fit and measure, once for the whole run, every scenario but the run's own."""
        procedure, fixed = setup.procedure, {}
        measures_at = self.measures_at(dict(procedure.measures), procedure.level)
        warnings = []
        for index, (scenario, (measure, level)) in enumerate(zip(self.scenarios, measures_at, strict=True)):
            if scenario == "zero":
                fixed[index] = 0.0
            elif scenario != RUN_SCENARIO:
                try:
                    estimate = procedure.fit(scenario_sample(scenario, setup))
                except TailexpError as error:
                    raise TailexpError(f"In the scenario {scenario}: {error}") from None
                fixed[index] = measure.evaluate(estimate.distribution, level)
                cautions = [*estimate.fit.warnings, estimate.distribution.caution(measure.reads_from(level) or level)]
                warnings += [f"In the scenario {scenario}: {caution}" for caution in cautions if caution]
        if set(self.scenarios) - {RUN_SCENARIO, "zero"} and (setup.interval or setup.backtest or setup.study):
            warnings.append("In natural, only the scenario 'all' follows resamples, windows and perturbed data.")
        return _Prepared(
            natural=self, run_measures=dict(procedure.measures), fixed=fixed, warnings=tuple(dict.fromkeys(warnings))
        )

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        require(set(self.scenarios) == {RUN_SCENARIO}, "The scenarios of natural are fitted by a run. Use tailexp.run.")
        return _Prepared(natural=self, run_measures={}, fixed={}, warnings=()).evaluate(distribution, level)

    def measures_at(self, run_measures: dict[str, Measure], level: float) -> list[MeasureAtLevel]:
        """Each scenario's measure and level. One of `run_measures` keeps its options; any other has its defaults."""
        measures_at = []
        for text in self.measures * (len(self.scenarios) // len(self.measures)):
            name, _, own_level = text.partition("@")
            measure = run_measures.get(name) or create("measure", name)
            require(
                not isinstance(measure, Natural) and measure.is_amount, f"natural cannot weigh {name}. Try var or es."
            )
            try:
                its_level = float(own_level or level)
                measures_at.append((measure.pinned_at(its_level) if own_level else measure, its_level))
            except ValueError:
                measures_at.append((measure, math.nan))
            require(0 < measures_at[-1][1] < 1, f"In {text}, the level must lie between 0 and 1, as in var@0.999.")
        return measures_at


class _Prepared(Measure):
    """A natural risk statistic whose scenarios are fitted.

    `fixed` holds, by index, the values of the scenarios that do not depend on the law being measured.
    """

    display_name = Natural.display_name
    is_amount = False
    uses_level = False  # Each scenario may have its own, so no one level describes it.

    natural: Natural
    run_measures: dict[str, Measure]
    fixed: dict[int, float]
    warnings: tuple[str, ...]

    def _values(self, distribution: LossDistribution, level: float) -> Array:
        """The measure in each scenario, with `distribution` as the law of the run's own."""
        values = [
            self.fixed[index] if index in self.fixed else measure.evaluate(distribution, its_level)
            for index, (measure, its_level) in enumerate(self.natural.measures_at(self.run_measures, level))
        ]
        return np.array(values)

    def _worst_prior(self, values: Array) -> tuple[Array, float]:
        """The prior with the largest mean of `values`, and that mean times the scale."""
        priors = np.array(self.natural.priors or np.eye(len(values)))
        # A scenario without weight counts for nothing, even if it is infinite.
        means = (priors * np.where(priors > 0, values, 0)).sum(axis=1)
        return priors[means.argmax()], self.natural.scale * float(means.max())

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return self._worst_prior(self._values(distribution, level))[1]

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        values, natural = self._values(distribution, level), self.natural
        worst_prior, _ = self._worst_prior(values)
        frame = pd.DataFrame({"scenario": natural.scenarios, "value": values, "worst prior": worst_prior})
        frame.insert(1, "measure", natural.measures * (len(values) // len(natural.measures)))
        measures_at = natural.measures_at(self.run_measures, level)
        frame["level"] = [measure.reads_from(its_level) for measure, its_level in measures_at]
        return Findings(tables=[Table("scenarios", "Scenarios of natural", frame)], warnings=list(self.warnings))
