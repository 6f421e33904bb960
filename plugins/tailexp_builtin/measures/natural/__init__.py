"""Natural risk statistics."""

import math
from dataclasses import field

import numpy as np
import pandas as pd

from tailexp import Array, Findings, LossDistribution, Measure, Setup, Table, TailexpError, create, require
from tailexp_builtin.measures.natural.scenarios import OWN, check_scenario, scenario_sample

Reading = tuple[Measure, float]


class Natural(Measure):
    """`scale` times the largest, over `priors`, of the weighted mean of a measure in each scenario.

    Every such measure is a weighting of the scenario's order statistics, so this is the natural risk statistic of
    Kou, Peng and Heyde (2013). A scenario is "all" (the run's own law), "zero", a range "START..END",
    "column:NAME" or "file:PATH"; the run's procedure is fitted to each. A measure is a name, or name@level.
    """

    display_name = "natural risk statistic"
    is_amount = False  # The other scenarios' laws are not turned into money.

    scenarios: tuple[str, ...] = field(default=(OWN,), metadata={"role": "text"})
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
        self.readings(dict(setup.procedure.measures), setup.procedure.level)

    def prepare(self, setup: Setup) -> Measure:
        procedure, fixed = setup.procedure, {}
        readings = self.readings(dict(procedure.measures), procedure.level)
        warnings = []
        for place, (scenario, (measure, level)) in enumerate(zip(self.scenarios, readings, strict=True)):
            if scenario == "zero":
                fixed[place] = 0.0
            elif scenario != OWN:
                try:
                    estimate = procedure.fit(scenario_sample(scenario, setup))
                except TailexpError as error:
                    raise TailexpError(f"In the scenario {scenario}: {error}") from None
                fixed[place] = measure.evaluate(estimate.distribution, level)
                doubts = [*estimate.fit.warnings, estimate.distribution.caution(measure.reads_from(level) or level)]
                warnings += [f"In the scenario {scenario}: {doubt}" for doubt in doubts if doubt]
        if set(self.scenarios) - {OWN, "zero"} and (setup.interval or setup.backtest or setup.study):
            warnings.append("In natural, only the scenario 'all' follows resamples, windows and perturbed data.")
        return _Prepared(natural=self, known=dict(procedure.measures), fixed=fixed, warnings=tuple(warnings[-3:]))

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        require(set(self.scenarios) == {OWN}, "The scenarios of natural are fitted by a run. Use tailexp.run.")
        return _Prepared(natural=self, known={}, fixed={}, warnings=()).evaluate(distribution, level)

    def readings(self, known: dict[str, Measure], level: float) -> list[Reading]:
        """A measure of the run keeps its options; any other has its defaults."""
        readings = []
        for text in self.measures * (len(self.scenarios) // len(self.measures)):
            name, _, own_level = text.partition("@")
            measure = known.get(name) or create("measure", name)
            require(
                not isinstance(measure, Natural) and measure.is_amount, f"natural cannot weigh {name}. Try var or es."
            )
            try:
                at = float(own_level or level)
                readings.append((measure.pinned_at(at) if own_level else measure, at))
            except ValueError:
                readings.append((measure, math.nan))
            require(0 < readings[-1][1] < 1, f"In {text}, the level must lie between 0 and 1, as in var@0.999.")
        return readings


class _Prepared(Measure):
    """`fixed` holds the values of the scenarios that do not depend on the law being measured."""

    display_name = Natural.display_name
    is_amount = False
    uses_level = False  # Each scenario may have its own, so no one level describes it.

    natural: Natural
    known: dict[str, Measure]
    fixed: dict[int, float]
    warnings: tuple[str, ...]

    def _values(self, distribution: LossDistribution, level: float) -> Array:
        readings = enumerate(self.natural.readings(self.known, level))
        return np.array([self.fixed[i] if i in self.fixed else m.evaluate(distribution, at) for i, (m, at) in readings])

    def _worst(self, values: Array) -> tuple[Array, float]:
        priors = np.array(self.natural.priors or np.eye(len(values)))
        # A scenario without weight counts for nothing, even if it is infinite.
        means = (priors * np.where(priors > 0, values, 0)).sum(axis=1)
        return priors[means.argmax()], self.natural.scale * float(means.max())

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return self._worst(self._values(distribution, level))[1]

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        values, natural = self._values(distribution, level), self.natural
        frame = pd.DataFrame({"scenario": natural.scenarios, "value": values, "worst prior": self._worst(values)[0]})
        frame.insert(1, "measure", natural.measures * (len(values) // len(natural.measures)))
        readings = natural.readings(self.known, level)
        frame["level"] = [measure.reads_from(at) for measure, at in readings]
        return Findings(tables=[Table("scenarios", "Scenarios of natural", frame)], warnings=list(self.warnings))
