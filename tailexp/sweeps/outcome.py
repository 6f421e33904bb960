"""A sweep as `tailexp.sweep` hands it over."""

import warnings
from dataclasses import dataclass
from functools import cached_property, partial
from textwrap import shorten

import pandas as pd

from tailexp.comparison.members import members_of, varied
from tailexp.comparison.objective import TABLE
from tailexp.config.setup import setup_of
from tailexp.contracts.distribution import LossDistribution
from tailexp.errors import require
from tailexp.order import Order
from tailexp.presentation.wording import counted
from tailexp.result import Result
from tailexp.stages import data, risk
from tailexp.storage.reading import StoredRun
from tailexp.sweeps.driver import Ended


@dataclass(repr=False)
class Sweep:
    """The runs of a sweep, and their comparison. `tailexp.sweep` makes it.

    Attributes
    ----------
    results : list of Result
        One for each job, in the sweep's order; a failed one has no `risk/` metrics.
    comparison : Result
        The comparison as a run of its own, with its `summary`, `warnings`, `tables`, `figures` and `folder`.
    """

    results: list[Result]
    comparison: Result

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row for each of `results`: the settings that varied, `status`, `error`, `verdict`, and every metric."""
        members = members_of([result.stored for result in self.results if result.stored])
        rows = [
            {key: member.settings.get(key) for key in varied(members)}
            | {"status": result.status, "error": result.error, "verdict": result.verdict and result.verdict.brief}
            | result.metrics
            for member, result in zip(members, self.results, strict=True)
        ]
        return pd.DataFrame(rows)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The runs, best first, indexed by their place in `results`; empty if none could be ranked.

        With an `objective` they are ranked by that, and otherwise by the loss of their backtests. Backtests that
        differ in data, days, level or horizon are ranked apart, which `contest` tells. `best` marks the choice in each.
        """
        places = {result.id: place for place, result in enumerate(self.results)}
        frames = [
            self.comparison.tables[each["table"]]
            .set_axis([places[key] for key in each["runs"]])
            .assign(contest=each["title"], best=[key == each["best"] for key in each["runs"]])
            for each in self._rankings
        ]
        return pd.concat(frames) if frames else pd.DataFrame(columns=["model", "verdict", "contest", "best"])

    @property
    def best(self) -> Result | None:
        """The run of the best `objective`; without one, the model that the comparison advises.

        It is None, with a warning that says why, if no model passes, none was ranked, or there are several rankings.
        """
        chosen = [each["best"] for each in self._rankings]
        if len(chosen) == 1 and chosen[0]:
            return next(result for result in self.results if result.id == chosen[0])
        if not chosen:
            cause = "no runs were ranked. Add backtest=rolling for two or more models, or an objective"
        elif len(chosen) > 1:
            cause = (
                f"the runs are ranked in {len(chosen)} contests. The column `best` of `ranking` has each one's choice"
            )
        elif self._rankings[0]["table"] == TABLE:
            cause = "there are several objectives. Weigh them in `ranking`"
        else:
            cause = "no model can be advised. `comparison.summary` says why"
        warnings.warn(f"This sweep has no one best run: {cause}.", stacklevel=2)
        return None

    @property
    def _rankings(self) -> list[dict]:
        by_objective = [each for each in self.comparison.rankings if each["table"] == TABLE]
        return by_objective or self.comparison.rankings

    def __repr__(self) -> str:
        lines = [shorten(text, 300, placeholder=" ...") for text in self.comparison.summary[:2]]
        return "\n  ".join([f"<Sweep of {counted(len(self.results), 'run')}", *lines]) + ">"

    def _repr_html_(self) -> str:
        return self.comparison._repr_html_()


def outcome_of(ended: Ended) -> Sweep:
    results = [run.as_result() for run in ended.runs]
    for result, job in zip(results, ended.jobs, strict=True):
        if result.answer:
            result.law = partial(_refitted, Order(job.config, [], objects=job.objects), result.data["sha256"])
    assert ended.comparison.folder
    comparison = StoredRun.read(ended.comparison.folder).as_result()
    comparison.warnings = ended.comparison.warnings
    return Sweep(results, comparison)


def _refitted(order: Order, digest: str) -> LossDistribution:
    """A job's law stayed in its worker. Fits are seeded, so the same data give it again."""
    setup = setup_of(order.config, order.objects)
    dataset = setup.load(setup.seed)
    require(data.identify(dataset)["sha256"] == digest, "The data have changed since the sweep. Run it again.")
    return risk.fitted(setup, dataset).estimate.distribution
