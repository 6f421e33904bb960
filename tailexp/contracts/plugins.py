"""The kinds of plugin. Each is a class whose annotated attributes are its options."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar, TypeVar, dataclass_transform, final

import numpy as np

from tailexp.computation.selection import Selection, select
from tailexp.contracts.arrays import Array
from tailexp.contracts.batch import Batch
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.findings import Findings
from tailexp.contracts.fit import Fit
from tailexp.contracts.forecasts import Forecasts, Question, Verdict
from tailexp.contracts.roles import Role, roles_of
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.samples import Samples
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError, require

if TYPE_CHECKING:
    from tailexp.contracts.context import Context, Setup

T = TypeVar("T")


def attempt(work: Callable[..., T], *arguments: object) -> T | TailexpError:
    """`work(*arguments)`, or why it failed: one bad window must not end a whole backtest."""
    try:
        return work(*arguments)
    except TailexpError as error:
        return error
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return TailexpError(f"The fit failed numerically ({error}). Try another estimator or more data.")


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Plugin:
    """Every subclass is a frozen, keyword-only dataclass. Check ranges in `__post_init__`.

    `display_name` is what a sentence calls the method, such as "historical simulation"; by default, its config name.
    """

    display_name: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    def __post_init__(self) -> None:
        """Refuse options that are wrong in themselves."""

    def check(self, setup: Setup) -> None:
        """Refuse, before anything is computed, a run that this plugin cannot take part in."""

    @classmethod
    def option_for(cls, role: Role) -> str | None:
        """The name of the option that has this role; None if none has."""
        return next((option for option, its_role in roles_of(cls).items() if its_role == role), None)


class Source(Plugin, ABC):
    """Gives losses. The core applies the four options that every source has."""

    start: str | None = None
    end: str | None = None
    last: int | None = None
    multiplier: float = 1.0

    def __post_init__(self) -> None:
        require(self.last is None or self.last >= 1, f"data.last counts losses, so it is at least 1, not {self.last}.")
        require(self.multiplier > 0, f"data.multiplier must be positive (100 for percent), not {self.multiplier:g}.")

    @abstractmethod
    def read(self, rng: np.random.Generator) -> Dataset:
        """All the losses that the source has."""

    @final
    def load(self, seed: int) -> Dataset:
        """The losses of a run with this seed."""
        whole = self.read(Sample(np.empty(0), seed=seed).rng("data"))
        return select(whole, Selection(self.start, self.end, self.last, self.multiplier), seed)


class Volatility(Plugin, ABC):
    """Models the changing variance, so that the estimator sees standardised residuals."""

    @abstractmethod
    def fit(self, sample: Sample) -> VolatilityFit:
        """Fit one sample, or raise TailexpError."""

    def fit_many(self, samples: Samples) -> Sequence[VolatilityFit | TailexpError]:
        """The fast path. It must give what `fit` gives."""
        return [attempt(self.fit, sample) for sample in samples]


class Estimator(Plugin, ABC):
    """Turns losses into a loss distribution."""

    nests: ClassVar[Mapping[str, bool]] = MappingProxyType({})
    symmetric_twin: ClassVar[str | None] = None

    @abstractmethod
    def fit(self, sample: Sample) -> Fit:
        """Fit one sample, or raise TailexpError."""

    def fit_many(self, samples: Samples) -> Batch:
        """The fast path for windows and resamples. It must give what `fit` gives."""
        return Batch.of(attempt(self.fit, sample) for sample in samples)


class Measure(Plugin, ABC):
    """Reads one number from a loss distribution.

    `is_quantile` says that it is the quantile at `reads_from`; `is_amount`, that it scales with the losses.
    With `uses_level` false it ignores the level, so none is shown beside it and it takes none of its own.
    """

    is_quantile: ClassVar[bool] = False
    is_amount: ClassVar[bool] = True
    uses_level: ClassVar[bool] = True

    @abstractmethod
    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        """The measure at the run's confidence level."""

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        """The fast path. It must give what `evaluate` gives."""
        return batch.each(lambda member: self.evaluate(member, level))

    def reads_from(self, level: float) -> float | None:
        """The level from which the measure reads the tail; None if it reads the whole law."""
        return level

    def prepare(self, setup: Setup) -> Measure:
        """The measure to use in this run, for one that needs more than a law, such as other data."""
        return self

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        """Tables or warnings to show beside the run's own estimate."""
        return Findings()

    def pinned_at(self, level: float) -> Measure:
        """This measure at a confidence level of its own, whatever level it is then asked for."""
        return Pinned(measure=self, level=level)


class Pinned(Measure):
    """`measure`, always read at `level`."""

    measure: Measure
    level: float

    def __post_init__(self) -> None:
        for name in ("display_name", "is_quantile", "is_amount", "uses_level"):
            object.__setattr__(self, name, getattr(self.measure, name))

    def check(self, setup: Setup) -> None:
        self.measure.check(self._seen_from(setup))

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return self.measure.evaluate(distribution, self.level)

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return self.measure.evaluate_many(batch, self.level)

    def reads_from(self, level: float) -> float | None:
        return self.measure.reads_from(self.level)

    def prepare(self, setup: Setup) -> Measure:
        return self.measure.prepare(self._seen_from(setup)).pinned_at(self.level)

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        return self.measure.explain(distribution, self.level)

    def pinned_at(self, level: float) -> Measure:
        return self.measure.pinned_at(level)

    def _seen_from(self, setup: Setup) -> Setup:
        return replace(setup, procedure=replace(setup.procedure, level=self.level))


class Interval(Plugin, ABC):
    """Puts a confidence interval on every measure."""

    confidence: float = 0.95

    def __post_init__(self) -> None:
        require(
            0 < self.confidence < 1,
            f"interval.confidence must lie strictly between 0 and 1, such as 0.95, not {self.confidence:g}.",
        )

    def obstacle(self, context: Context) -> str | None:
        """Why this interval makes no sense for the estimate, if it does not."""
        return None

    @abstractmethod
    def bounds(self, context: Context) -> tuple[dict[str, tuple[float, float]], Findings]:
        """The two ends for each measure, and what else there is to say."""


class Backtest(Plugin, ABC):
    """Makes the record of forecasts. The core then runs `tests` on it: by default, all that apply.

    With `uses_model` false the forecasts were made elsewhere, and the run's answer is the last of them.
    """

    uses_model: ClassVar[bool] = True

    tests: tuple[str, ...] | None = None
    significance: float = 0.05

    def __post_init__(self) -> None:
        require(
            0 < self.significance < 0.5,
            f"backtest.significance is a test's chance of a false alarm, such as 0.05, not {self.significance:g}.",
        )

    @abstractmethod
    def forecast(self, context: Context, needs: frozenset[str]) -> Forecasts:
        """The record, with those optional fields of `Forecasts` named in `needs` that it can give."""

    def next_window(self, sample: Sample) -> Sample | None:
        """The losses from which it would forecast the period after the sample; None if it cannot say."""
        return None


class BacktestTest(Plugin, ABC):
    """Judges or scores a record of forecasts. `needs` names the optional fields of `Forecasts` it reads.

    `question` is what it asks of the violations: are there too many or too few ("count"), do they come in
    "clusters", or go too deep ("depth")? A "score" ranks models. The table of tests is sorted by question and `place`.
    A test that `decides` enters the backtest's verdict. It must always answer, with an exact p-value that a larger
    loss never raises, unless there were too few violations.
    """

    needs: ClassVar[frozenset[str]] = frozenset()
    place: ClassVar[int] = 1000
    question: ClassVar[Question | None] = None
    decides: ClassVar[bool] = False

    @abstractmethod
    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict | Sequence[Verdict]:
        """The verdict on a record of at least one day."""


class Study(Plugin, ABC):
    """Re-runs the procedure to learn something about it."""

    @abstractmethod
    def run(self, context: Context) -> Findings:
        """The study's findings. Its first note is the headline."""
