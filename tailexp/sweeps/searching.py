"""A sweep whose jobs are chosen by any sweeper that is installed for Hydra, such as Optuna's.

The sweeper sees only what it is to vary. tailexp stands in for its launcher, and adds the rest to each job.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, flag_override

from tailexp.adapters import hydra_jobs
from tailexp.comparison.objective import Search
from tailexp.config import hydra_node
from tailexp.config.composer import Composer
from tailexp.config.objective import metrics_of
from tailexp.config.overrides import key_of, parse
from tailexp.config.quoting import quote_text
from tailexp.config.refusals import check_override
from tailexp.config.setup import setup_of
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError, require
from tailexp.order import Order
from tailexp.passed import Passed
from tailexp.redaction import redact
from tailexp.sweeps import naming
from tailexp.sweeps.batches import Batches
from tailexp.sweeps.job import returned_by
from tailexp.sweeps.summary import DIRECTION_TAG

# Where the sweepers of Optuna, Nevergrad and Ax say which way is better. Others, such as a list, need no objective.
_OPTIMISERS = ("direction", "optim", "ax_config")


def search(
    composer: Composer, overrides: Sequence[str], passed: Passed, tell: Callable[..., None]
) -> tuple[Batches, Search | None, TailexpError | None]:
    """The jobs that ran, what they were to optimise, and why the search stopped early, if it did."""
    parsed = parse(passed.stand_ins(overrides))
    for override in parsed:
        check_override(override)
    swept = [override for override in parsed if override.is_sweep_override()]
    fixed = [str(override.input_line) for override in parsed if not override.is_sweep_override()]
    space = [str(override.input_line) for override in swept]
    require(
        space == list(map(redact, space)), "A sweeper would write this credential to its files. Do not sweep over it."
    )
    choices = (override for override in swept if override.is_choice_sweep())
    typical = [*fixed, *(f"{each.get_key_element()}={next(each.sweep_string_iterator())}" for each in choices)]
    first = passed.order(composer, typical, 0)
    require(not first.config["runs"], "A preset of several runs cannot be searched. Search one of its runs by itself.")
    hydra = composer.for_hydra(typical, first.config, 0)[0].hydra
    name, metrics = hydra_node.class_name(hydra.sweeper), metrics_of(first.config)
    require(
        metrics or not any(key in hydra.sweeper for key in _OPTIMISERS),
        f"{name} needs a number to optimise. Name a metric, as in objective=backtest/fz0_loss.",
    )
    highest = _highest(hydra.sweeper)
    require(
        len(highest) in (0, len(metrics)),
        f"objective names {len(metrics)} and the sweeper has a direction for {len(highest)}. Give one for each, as in "
        "objective=[a,b] hydra.sweeper.direction=[minimize,maximize].",
    )
    batches = Batches(composer, typical, first, tell)
    batches.tags = {DIRECTION_TAG: ",".join("maximize" if each else "minimize" for each in highest)} if highest else {}
    trouble = _sweep(_Launcher(composer, fixed, passed, batches), space)
    if not batches.runs:
        raise trouble or TailexpError(f"{name} chose no job. Check its options.")
    return batches, Search(metrics, highest) if metrics else None, trouble


def leaves_no_choice(settings: DictConfig, overrides: Sequence[str]) -> bool:
    """Whether each of a preset's `params` has been given one value, as in the command of the advised model."""
    sweeper = settings.hydra.sweeper
    if sweeper.get("custom_search_space") or any(each.is_sweep_override() for each in parse(overrides)):
        return False
    return bool(sweeper.get("params")) and set(sweeper.params) <= set(map(key_of, overrides))


def _highest(sweeper: DictConfig) -> tuple[bool, ...]:
    if "direction" in sweeper:
        several = not isinstance(sweeper.direction, str) and hasattr(sweeper.direction, "__iter__")
        return tuple("max" in str(each).lower() for each in (sweeper.direction if several else [sweeper.direction]))
    if "optim" in sweeper:
        return (bool(sweeper.optim.get("maximize")),)
    return (not sweeper.ax_config.experiment.get("minimize", True),) if "ax_config" in sweeper else ()


def _sweep(launcher: "_Launcher", space: list[str]) -> TailexpError | None:
    config = launcher.batches.hydra
    name, params = hydra_node.class_name(config.hydra.sweeper), config.hydra.sweeper.get("params") or {}
    with flag_override(config.hydra, ["readonly", "struct"], False):
        for key in set(map(key_of, launcher.fixed)) & set(params):  # What is typed wins over a preset's space.
            del params[key]
    try:
        with hydra_jobs.as_hydra_application(config):
            Path(config.hydra.sweep.dir).mkdir(parents=True, exist_ok=True)
            hydra_jobs.sweeper_of(config, launcher, launcher.batches.callbacks, launcher).sweep(arguments=space)
    except Exception as error:
        if not launcher.batches.runs and isinstance(error, TailexpError):
            return error
        if error in launcher.failures:
            tolerant = " To go on after a failed job, raise hydra.sweeper.max_failure_rate."
            mend = tolerant * ("max_failure_rate" in config.hydra.sweeper)
            return TailexpError(f"The search stopped early, at a job that gave no objective: {error}{mend}")
        return TailexpError(f"{name} stopped: {hydra_jobs.cause_of(error)}. Check its options, and what it is to vary.")
    return None


class _Launcher:
    """What a sweeper asks of its launcher, and of the loader of configs."""

    def __init__(self, composer: Composer, fixed: list[str], passed: Passed, batches: Batches) -> None:
        self.composer, self.fixed, self.passed, self.batches = composer, fixed, passed, batches
        self.failures: list[Exception] = []

    def launch(self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int) -> list[hydra_jobs.JobReturn]:
        chosen = [[text for text in job if not text.startswith("hydra")] for job in job_overrides]
        orders = [self._order(own, initial_job_idx + place) for place, own in enumerate(chosen)]
        if not self.batches.runs:
            _refuse_if_none_can_run(orders)
        runs = self.batches.run(orders, [naming.of_trial(own) for own in chosen], is_last=False)
        outcomes = [attempt(returned_by, run) for run in runs]
        self.failures += [outcome for outcome in outcomes if isinstance(outcome, Exception)]
        return [
            hydra_jobs.returned(outcome, order.hydra, own, str(run.folder))
            for outcome, order, own, run in zip(outcomes, orders, job_overrides, runs, strict=True)
        ]

    def load_sweep_config(self, master_config: DictConfig, sweep_overrides: list[str]) -> DictConfig:
        overrides = self._with_fixed(sweep_overrides)
        return self.composer.for_hydra(overrides, self.passed.order(self.composer, overrides, 0).config, 0)[0]

    def __getattr__(self, name: str) -> Any:
        return getattr(self.composer.loader, name)

    def _order(self, chosen: Sequence[str], number: int) -> Order:
        return self.passed.order(self.composer, self._with_fixed(chosen), number)

    def _with_fixed(self, chosen: Sequence[str]) -> list[str]:
        return quote_text([*self.fixed, *chosen])


def _refuse_if_none_can_run(orders: Sequence[Order]) -> None:
    """Then the config is at fault, and not the sweeper's luck."""
    setups = [attempt(setup_of, order.config, order.objects) for order in orders]
    if all(isinstance(each, TailexpError) for each in setups):
        raise TailexpError(*setups[0].args)  # type: ignore[union-attr]
