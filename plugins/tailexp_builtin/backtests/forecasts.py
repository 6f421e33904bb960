"""The backtest of forecasts that were made elsewhere."""

from dataclasses import field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tailexp import Array, Backtest, Context, Forecasts, Indices, Setup, TailexpError, require

OTHER_UNITS = 10.0  # Forecasts this many times too large or small are taken for other units.


class OwnForecasts(Backtest):
    """Tests the user's VaR and ES columns. Each forecast stands on the row of the loss that it forecasts.

    Parameters
    ----------
    var_column : str
        The column of VaR forecasts at the run's level, in the units of the losses. A blank cell is a gap.
    es_column : str, optional
        The column of ES forecasts. Without it, the depth of violations is not tested.
    sign : {"losses", "returns"}, default "losses"
        With "returns", the forecasts are negative quantiles of the return, and are negated.
    days : int, optional
        Test only the newest so many rows.
    es_var_column : str, optional
        The column of VaR at the level of ES, where `measure.es.level` differs from that of VaR.
    """

    uses_model = False

    var_column: str | None = field(default=None, metadata={"role": "text"})
    es_column: str | None = field(default=None, metadata={"role": "text"})
    sign: Literal["losses", "returns"] = "losses"
    days: int | None = None
    es_var_column: str | None = field(default=None, metadata={"role": "text"})

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.var_column, "backtest=forecasts needs your VaR forecasts. Add backtest.var_column=<their column>.")
        require(
            self.days is None or self.days >= 1, f"backtest.days counts days, so it is at least 1, not {self.days}."
        )

    def check(self, setup: Setup) -> None:
        require(
            setup.procedure.horizon.periods == 1,
            "backtest=forecasts compares each forecast with the loss on its own row, so set horizon=1. "
            "For longer forecasts, give one row for each stretch, without overlap.",
        )
        procedure = setup.procedure
        two_levels = "es" in procedure.measures and procedure.level_of("es") != procedure.level_of("var")
        require(
            self.es_var_column is None or (self.es_column and two_levels),
            "backtest.es_var_column is the VaR at the level of an ES that has its own. "
            "Give backtest.es_column and measure.es.level too, or leave it out.",
        )

    def forecast(self, context: Context, needs: frozenset[str]) -> Forecasts:
        sample, level = context.sample, context.procedure.level
        require(
            (self.days or 0) <= len(sample),
            f"backtest.days={self.days} is more than the {len(sample):,} days there are. Lower it, or leave it out.",
        )
        rows = np.arange(len(sample) - (self.days or len(sample)), len(sample))
        days, losses = rows + 1 if sample.dates is None else sample.dates[rows], sample.losses[rows]
        var = self._var(context, str(self.var_column), level)[rows]
        record = Forecasts(
            level,
            days,
            losses,
            var,
            failures=_blanks(str(self.var_column), var),
            description=(
                f"The backtest has {len(rows):,} {context.dataset.step}s, with '{self.var_column}' read as VaR "
                f"at level {level:g}."
            ),
            warnings=(*self._units(var, sample.losses, level), *self._copies(var, losses)),
        )
        return record if self.es_column is None else self._with_es(record, context, rows)

    def _with_es(self, record: Forecasts, context: Context, rows: Indices) -> Forecasts:
        """A blank ES is NaN, and leaves its day's VaR in the record. An infinite one is a tail without a mean."""
        es, level = self._column(context, str(self.es_column))[rows], context.procedure.level_of("es")
        _blanks(str(self.es_column), es)
        if level == record.level:
            self._check_order(record.days, record.var, es, self.var_column)
            return replace(record, es=es)
        if self.es_var_column is None:
            warning = (
                f"ES is not tested: it is at level {level:g}, and its tests need the VaR at that level. "
                "Name that column with backtest.es_var_column."
            )
            return replace(record, others={"es": es}, warnings=(warning, *record.warnings))
        var = self._var(context, self.es_var_column, level)[rows]
        self._check_order(record.days, var, es, self.es_var_column)
        failures = _blanks(self.es_var_column, var)
        return replace(record, at_es_level=Forecasts(level, record.days, record.losses, var, es, failures=failures))

    def _var(self, context: Context, name: str, level: float) -> Array:
        """An infinite VaR is no forecast."""
        var = self._column(context, name)
        var = np.where(np.isfinite(var), var, np.nan)
        seen, other = ("negative", "returns") if self.sign == "losses" else ("positive", "losses")
        require(
            np.isnan(var).all() or np.nanmedian(var) >= 0 or np.quantile(context.sample.losses, level) <= 0,
            f"The column '{name}' is mostly {seen}, as a quantile of {other} is. Set backtest.sign={other}.",
        )
        return var

    def _column(self, context: Context, name: str) -> Array:
        if context.dataset.column is None:
            raise TailexpError(
                f"backtest=forecasts reads columns of your file, and {context.dataset.label} has none. "
                "Use data=file data.path=<your file>, or backtest a model with backtest=rolling."
            )
        return context.dataset.column(name) * (1.0 if self.sign == "losses" else -1.0)

    def _check_order(self, days: NDArray[Any], var: Array, es: Array, var_column: str | None) -> None:
        below = np.flatnonzero(es < var - 1e-9 * np.abs(var))
        if len(below):
            raise TailexpError(
                f"ES ('{self.es_column}') lies below VaR ('{var_column}') on {len(below):,} of {len(var):,} days, "
                f"first on day {str(days[below[0]])[:10]}, which no law allows. "
                "Check that the columns are not swapped, and that they share their level, sign and units. "
                "An ES at a lower level than the VaR needs measure.es.level."
            )

    def _units(self, var: Array, losses: Array, level: float) -> list[str]:
        typical, size = abs(float(np.nanmedian(var))), float(np.quantile(np.abs(losses), level))
        if size == 0 or 1 / OTHER_UNITS <= typical / size <= OTHER_UNITS:
            return []
        return [
            f"The forecasts seem to be in other units than the losses: VaR is typically {typical:.3g}, and large "
            f"losses are about {size:.3g}. Rescale '{self.var_column}' in the file (percent, money, one day); "
            "data.multiplier scales both alike."
        ]

    def _copies(self, var: Array, losses: Array) -> list[str]:
        text = f"The column '{self.var_column}' is the losses themselves. Check data.column and backtest.var_column."
        return [text] if np.array_equal(np.abs(var), np.abs(losses)) else []


def _blanks(name: str, values: Array) -> dict[int, str]:
    """The rows of a column that hold no number, each with that as its cause. A wholly blank column is refused."""
    blank = np.flatnonzero(np.isnan(values)).tolist()
    require(
        len(blank) < len(values), f"No tested day has a number in '{name}'. Name the column that holds the forecasts."
    )
    return dict.fromkeys(blank, f"The cell in '{name}' is blank or not finite.")
