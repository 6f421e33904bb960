"""Which columns and charts suit a run, so that a view shows the answers of its runs and little else."""

import math
from dataclasses import dataclass

from tailexp.adapters.mlflow_pages import START_TIME, column, view_state
from tailexp.answer import money_metric
from tailexp.tracking.record import ERROR_TAG, VERDICT_TAG, Record

PLACE, SCORE = "ranking/place", "ranking/score"
_FZ0, _QUANTILE = "backtest/fz0_loss", "backtest/quantile_loss"
_UNREMARKABLE = {"volatility": "none", "dependence": "none", "horizon": "1"}
# These bounds keep a view within the 20,000 characters of an experiment's tag.
_MOST_SETTINGS, _MOST_ANSWERS, _MOST_FIGURES, _LONGEST_KEY = 6, 8, 4, 80
_FIRST_ANSWERS = 2


@dataclass(frozen=True)
class Contents:
    """Keys in MLflow: `settings` are parameters, `answers` and `scores` metrics, and `figures` keyed images."""

    tags: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    answers: tuple[str, ...] = ()
    scores: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()

    @classmethod
    def of(cls, record: Record) -> "Contents":
        """Nothing for a comparison, which has no model of its own."""
        if record.members:
            return cls()
        answer, params = record.answer, record.params
        readings = answer.readings if answer else ()
        if answer:
            names = [money_metric(each.measure) for each in readings] + [each.measure for each in readings]
            answers = [f"{answer.source}/{name}" for name in names]
        else:  # The first release stored no answer.
            measures = [key.removeprefix("measure.") for key in params if key.startswith("measure.")]
            answers = [f"risk/{name}" for name in (*map(money_metric, measures), *measures)]
        settings = ["estimator", *(["level"] if not answer or any(each.level for each in readings) else [])]
        settings += [key for key, usual in _UNREMARKABLE.items() if params.get(key, usual) != usual]
        scores = [key for key in (_FZ0, _QUANTILE) if math.isfinite(record.metrics.get(key, math.nan))]
        return cls().then(
            cls(
                tags=tuple(key for key in (VERDICT_TAG, ERROR_TAG) if key in record.tags),
                settings=tuple(key for key in (*settings, *record.varied) if key in params),
                answers=tuple(key for key in answers if key in record.metrics),
                scores=tuple(scores[:1]),
                figures=record.figures,
            )
        )

    def then(self, other: "Contents") -> "Contents":
        """These, and after them as many of the other's as there is room for."""

        def joined(first: tuple[str, ...], second: tuple[str, ...], most: int | None = None) -> tuple[str, ...]:
            return tuple(key for key in dict.fromkeys((*first, *second)) if len(key) <= _LONGEST_KEY)[:most]

        return Contents(
            joined(self.tags, other.tags),
            joined(self.settings, other.settings, _MOST_SETTINGS),
            joined(self.answers, other.answers, _MOST_ANSWERS),
            joined(self.scores, other.scores),
            joined(self.figures, other.figures, _MOST_FIGURES),
        )

    def newest_first(self) -> str:
        """The state of a view of all runs."""
        return self._state("", START_TIME, False, self.scores)

    def best_first(self, search: str) -> str:
        """The state of a view of one sweep's runs. Without a score none is best, and they stand as they ran."""
        if PLACE in self.scores:
            return self._state(search, column("metrics", PLACE), True, (PLACE, SCORE))
        # As in the ranking, FZ0 counts only if every model has it.
        scores = tuple(key for key in (_QUANTILE, _FZ0) if key in self.scores)[:1]
        return self._state(search, column("metrics", scores[0]) if scores else START_TIME, True, scores)

    def _state(self, search: str, order: str, ascending: bool, scores: tuple[str, ...]) -> str:
        # The verdict and the first answers must fit a laptop's screen.
        first, further = self.answers[:_FIRST_ANSWERS], self.answers[_FIRST_ANSWERS:]
        model = [key for key in ("estimator", "level") if key in self.settings]
        widths = {column("tags", VERDICT_TAG): 200} if VERDICT_TAG in self.tags else {}
        for kind, keys in (
            ("metrics", (*first, *scores)),
            ("params", model),
            ("metrics", further),
            ("params", self.settings),
        ):
            widths |= {column(kind, key): min(48 + 6 * len(key), 240) for key in keys}
        widths |= {column("tags", ERROR_TAG): 300} if ERROR_TAG in self.tags else {}
        bars = [*first, *(key for key in scores if key != PLACE)]
        bars += ["backtest/rate"] if VERDICT_TAG in self.tags else []
        return view_state(widths, search, order, ascending, bars, self.figures)
