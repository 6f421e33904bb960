"""Market risk capital under the Basel rules for internal models."""

import math
from dataclasses import field

import numpy as np
import pandas as pd

from tailexp import Array, Context, Findings, Forecasts, Setup, Study, Table, TailexpError, attempt, require
from tailexp_builtin.backtest_tests.traffic_light import basel_plus
from tailexp_builtin.common.limits import MOST_RESAMPLES, require_at_most
from tailexp_builtin.studies.basel import inputs, summary
from tailexp_builtin.studies.basel.inputs import YEAR

SQRT_TEN_DAYS = math.sqrt(10)  # scales a one-day VaR to ten days
QUARTER = 60  # trading days over which the rules average a risk figure
# By the count of violations in a year, from none to ten or more.
FRTB_MULTIPLIERS = np.array([1.5, 1.5, 1.5, 1.5, 1.5, 1.70, 1.76, 1.83, 1.88, 1.92, 2])
LEFT_OUT = (
    "Left out of the full rules: specific risk, default and migration, the comprehensive risk measure, liquidity "
    "horizons beyond ten days, non-modellable risk factors, desk-level tests, qualitative add-ons and the output floor."
)


class Basel(Study):
    r"""Capital at each day's close: max(latest, multiplier times the 60-day mean) of a ten-day risk figure.

    .. math:: C_t = \max\left(R_t, \frac{m_t}{60} \sum_{i=0}^{59} R_{t-i}\right)

    The figure :math:`R` is 99% VaR for Basel II, to which Basel 2.5 adds the same charge on stressed VaR, and
    stressed 97.5% ES for FRTB. VaR is scaled from one day by the square root of ten, and ES is fitted to overlapping
    ten-day losses. The multiplier :math:`m` rises with the violations of the last 250 days: from 3 to 4, and for FRTB
    from 1.5 to 2. The incremental risk charge (IRC) is max(latest, mean) of a one-year VaR.

    It needs a backtest of one-day 99% VaR. It reports the last day's `basel2`, `basel25`, `frtb` and `irc`, in the
    units of the losses and, given a position, as `<name>_money`; and the figures and multipliers behind them.

    Parameters
    ----------
    stress_start, stress_end : str or None, default None
        The first and last date, or position, of the stress period. With one end None it is 250 days long; with both
        None it is the worst 250 days known at each close.
    irc_column : str or None, default None
        Your column of one-year VaR; None simulates it from the model.
    irc_level : float, default 0.999
        The confidence level of the simulated one-year VaR.
    irc_days : int, default 60
        The days over which the one-year VaR is averaged: 12 weeks.
    irc_paths : int, default 20000
        The number of simulated years. At least 10 must be expected beyond `irc_level`.
    """

    handles_dependence = True

    stress_start: str | None = None
    stress_end: str | None = None
    irc_column: str | None = field(default=None, metadata={"role": "text"})
    irc_level: float = 0.999
    irc_days: int = 60
    irc_paths: int = 20_000

    def __post_init__(self) -> None:
        require_at_most("study.irc_paths", self.irc_paths, MOST_RESAMPLES)
        require(0 < self.irc_level < 1, f"study.irc_level lies between 0 and 1, such as 0.999, not {self.irc_level:g}.")
        require(self.irc_days >= 1, f"study.irc_days counts days, so it is at least 1, not {self.irc_days}.")
        needed = round(10 / (1 - self.irc_level))
        require(
            self.irc_column or self.irc_paths >= needed,
            f"Too few simulated years lie beyond study.irc_level. Raise study.irc_paths to {needed} or more.",
        )

    def check(self, setup: Setup) -> None:
        require(setup.backtest, "study=basel needs daily VaR forecasts. Add backtest=rolling, or backtest=forecasts.")
        level = setup.procedure.level_of("var")
        key = "level" if level == setup.procedure.level else "measure.var.level"
        require(level == 0.99, f"The Basel rules rest on 99% VaR, not on level {level:g}. Set {key}=0.99.")
        require(
            setup.procedure.horizon.periods == 1, "study=basel scales one-day VaR to ten days itself. Set horizon=1."
        )

    def run(self, context: Context) -> Findings:
        assert context.forecasts is not None
        findings = Findings()
        daily = _basel2(context.forecasts, findings)
        self._add_stressed(context, daily, findings)
        latest = daily.drop(columns="day").iloc[-1].dropna()
        findings.metrics |= {str(name): float(value) for name, value in latest.items()}
        self._add_irc(context, findings)
        findings.metrics |= summary.in_money(findings.metrics, context)
        findings.notes[:0] = [summary.headline(findings.metrics, context)]
        findings.notes.append(LEFT_OUT)
        dated = daily["day"].dtype.kind == "M"
        findings.tables += [
            summary.table(findings.metrics),
            Table("capital_by_day", "Capital by day", daily.rename(columns={"day": "date"} if dated else {}), "file"),
        ]
        findings.figures.append(summary.figure(daily, "" if dated else "day"))
        return findings

    def _add_stressed(self, context: Context, daily: pd.DataFrame, findings: Findings) -> None:
        """Add the columns of Basel 2.5 and FRTB to `daily`, or to `findings` a warning that says why not."""
        sample, days = context.sample, daily["day"].to_numpy()
        windows = inputs.candidates(sample, self.stress_start, self.stress_end)
        stress = attempt(inputs.stress, context, windows)
        if isinstance(stress, TailexpError):
            findings.warnings.append(f"There is no Basel 2.5 or FRTB capital. {stress}")
            return
        # Each tested day's position in the sample.
        rows = days - 1 if sample.dates is None else np.searchsorted(sample.dates, days, side="right") - 1
        stressed = _charge(daily, "stressed_var", SQRT_TEN_DAYS * stress.known_on("var", rows), daily["multiplier"])
        daily["basel25"] = daily["basel2"] + stressed
        findings.warnings += stress.risks.warnings("candidate stress periods")
        if windows.sizes[0] < 0.95 * YEAR:
            findings.warnings.append(f"The stress period has {windows.sizes[0]} days; the rules ask for a year.")
        model = "historical simulation" if context.procedure.estimator.follows_losses else "the run's estimator"
        note = f"Stressed VaR is {model}, with no volatility model, fitted to {stress.period('var')}."
        if np.isnan(stress.risks.values["es"]).all():
            findings.notes.append(note)
            findings.warnings.append(
                "There is no FRTB capital: the model cannot be fitted to the ten-day losses of a stress period. "
                "Use estimator=historical, or a longer period."
            )
            return
        findings.notes.append(
            f"{note} Stressed ES is fitted to the overlapping ten-day losses of {stress.period('es')}."
        )
        daily["frtb_multiplier"] = FRTB_MULTIPLIERS[np.minimum(daily["violations"], 10)]
        daily["frtb"] = _charge(daily, "stressed_es", stress.known_on("es", rows), daily["frtb_multiplier"])
        if np.isinf(daily["frtb"].iloc[-1]):
            findings.warnings.append(
                f"FRTB capital is infinite: the tail fitted to {stress.period('es')} has no mean. "
                "Use estimator=historical, or give another period with study.stress_start."
            )

    def _add_irc(self, context: Context, findings: Findings) -> None:
        if self.irc_column:
            series = inputs.supplied_one_year_var(context, self.irc_column, self.irc_days)
            origin = f"the column '{self.irc_column}'"
        else:
            found = attempt(inputs.simulated_one_year_var, context, self.irc_level, self.irc_days, self.irc_paths)
            if isinstance(found, TailexpError):
                findings.warnings.append(f"There is no incremental risk charge. {found}")
                return
            series = found
            origin = f"{self.irc_paths:,} simulated years of independent days, at level {self.irc_level:g}"
        latest, mean = float(series[-1]), float(series.mean())
        findings.metrics |= {"irc": max(latest, mean), "one_year_var": latest, "one_year_var_mean": mean}
        findings.notes.append(f"The one-year VaR comes from {origin}.")


def _basel2(record: Forecasts, findings: Findings) -> pd.DataFrame:
    """Basel II capital and its parts, a row for each day from the first forecast on.

    As in the rules, a later day without a forecast counts as a violation. It keeps the VaR before it.
    """
    missing = np.isin(np.arange(len(record)), list(record.failures))
    rows = slice(int(missing.argmin()), None)
    exceptions = pd.Series(record.exceptions()).rolling(YEAR, min_periods=1).sum().astype(int)
    daily = pd.DataFrame({"day": record.days[rows], "violations": exceptions})
    daily["multiplier"] = 3 + exceptions.map(basel_plus)
    var = pd.Series(np.where(missing, np.nan, record.var)[rows]).ffill().to_numpy()
    daily["basel2"] = _charge(daily, "var", SQRT_TEN_DAYS * var, daily["multiplier"])
    if count := int(missing[rows][-YEAR:].sum()):
        findings.warnings.append(
            f"{count} of the last {min(YEAR, len(daily))} days have no forecast. For capital each counts as a "
            "violation, and keeps the VaR before it."
        )
    if len(daily) < YEAR:
        mean = f", and the means cover those days in place of {QUARTER}" if len(daily) < QUARTER else ""
        findings.warnings.append(
            f"The multipliers count violations in {len(daily)} days in place of {YEAR}, so they may be too low{mean}. "
            "Backtest more days."
        )
    return daily


def _charge(daily: pd.DataFrame, name: str, ten_day: Array, multiplier: "pd.Series[float]") -> Array:
    """max(latest, multiplier times the mean). The ten-day figure and its mean join `daily` under `name`."""
    latest = pd.Series(ten_day)
    # A rolling mean in pandas would skip infinite values.
    mean = latest.rolling(QUARTER, min_periods=1).mean().mask(np.isinf(latest), latest)
    daily[name], daily[f"{name}_mean"] = latest, mean
    return np.asarray(np.maximum(latest, multiplier * mean))
