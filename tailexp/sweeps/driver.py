"""A sweep from start to end: check every job, run those that are not done, compare them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tailexp.comparison.objective import TABLE, Search
from tailexp.config import hydra_node
from tailexp.config.composer import Composer
from tailexp.config.jobs import expand, sweep_settings
from tailexp.config.setup import setup_of, tracking_of
from tailexp.errors import TailexpError, require
from tailexp.order import Order
from tailexp.parallel.pieces import spread
from tailexp.passed import Passed
from tailexp.result import Result
from tailexp.storage.publishing import preload, publish
from tailexp.storage.reading import StoredRun
from tailexp.sweeps import naming, searching
from tailexp.sweeps.batches import Batches
from tailexp.sweeps.job import Job
from tailexp.sweeps.summary import summarise

SLOW_TO_CHECK = 1000
SLOW_TO_COMPOSE = 10  # choices of config files, which take about half as long as loading MLflow and matplotlib
NOTHING_PASSED = (Passed({}, {}),)


@dataclass(frozen=True)
class Ended:
    """Each job with its run, and their comparison. `is_whole` if no job failed, and any search has its answer."""

    jobs: list[Job]
    runs: list[StoredRun]
    comparison: Result
    is_whole: bool


def sweep(
    composer: Composer,
    overrides: Sequence[str],
    command: Sequence[str],
    tell: Callable[..., None],
    passed: Sequence[Passed] = NOTHING_PASSED,
) -> Ended:
    """`tell` takes each line of progress. `command` is for the comparison's record."""
    hydra_node.check_mode(overrides, in_sweep=True)
    settings = sweep_settings(composer, overrides)
    is_settled = hydra_node.is_search(settings) and searching.leaves_no_choice(settings, overrides)
    if hydra_node.is_search(settings) and not is_settled:
        require(len(passed) == 1, "A sweeper cannot choose among a list of objects. Pass one, or sweep over a grid.")
        batches, search, trouble = searching.search(composer, overrides, passed[0], tell)
        return _compared(batches, command, search, trouble)
    typed = [(each, each.stand_ins(overrides)) for each in passed]
    asked = typed if is_settled else [(each, job) for each, own in typed for job in expand(composer, own)]
    if len(asked) > SLOW_TO_CHECK:
        tell(f"Checking the configs of {len(asked):,} jobs.")

    def checked(number: int) -> Order:
        order = asked[number][0].order(composer, asked[number][1], number)
        setup_of(order.config, order.objects)
        return order

    if len(uncomposed := composer.yet_to_compose(job for _, job in asked)) >= SLOW_TO_COMPOSE:
        first = checked(0)
        with composer.composing_meanwhile(uncomposed):
            preload(first.config)  # The comparison needs them in any case.
    orders = spread(checked, range(len(asked)), "Checking", jobs=1)
    batches = Batches(composer, asked[0][1], orders[0], tell)
    batches.run(orders, naming.of_grid(orders))
    return _compared(batches, command)


def _compared(
    batches: Batches, command: Sequence[str], search: Search | None = None, trouble: TailexpError | None = None
) -> Ended:
    pairs = {run.record["id"]: (job, run) for job, run in zip(batches.jobs, batches.runs, strict=True)}
    jobs, runs = [job for job, _ in pairs.values()], [run for _, run in pairs.values()]
    config = jobs[0].config
    result, images = summarise(runs, config, command, batches.identity, search)
    result.warnings[:0] = [str(trouble)] if trouble else []
    if untracked := sum(tracking_of(job.config) is not None and run.mlflow_id is None for job, run in pairs.values()):
        result.warnings.append(
            f"{untracked} of {len(runs)} runs are only on disk. `tailexp sync` uploads them to MLflow."
        )
    tracked = config if jobs[0].tracked else config | {"tracking": {"name": "none"}}
    publish(result, tracked, "sweeps", images, batches.folder)
    batches.end()
    is_ranked = not config.get("objective") or any(each["table"] == TABLE for each in result.rankings)
    return Ended(jobs, runs, result, not trouble and is_ranked and all(run.finished for run in runs))
