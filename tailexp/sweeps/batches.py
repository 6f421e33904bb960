"""Runs the jobs of a sweep on its launcher: a grid in one batch, a search in many."""

import uuid
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from tailexp.adapters import hydra_jobs
from tailexp.computation.shared_fits import sharing
from tailexp.config import hydra_node
from tailexp.config.composer import Composer
from tailexp.config.overrides import key_of
from tailexp.config.setup import tracking_of
from tailexp.errors import require
from tailexp.order import Order
from tailexp.parallel.pool import cores
from tailexp.storage.publishing import prepare
from tailexp.storage.reading import SWEEP_TAG, StoredRun
from tailexp.sweeps.job import Job
from tailexp.sweeps.naming import Names
from tailexp.sweeps.resume import finished
from tailexp.tracking.outage import warn_if_down, warn_untracked

# The modules that do the work of Hydra's launchers here. Any other launcher does its own.
MODULES = {"JoblibLauncher": "local", "RayLauncher": "cluster"}


class Batches:
    """The settings of the whole sweep are those of its `first` job, which was composed from `overrides`.

    `jobs` and `runs` grow together. `folder` is the sweep's, if the user chose one.
    """

    def __init__(self, composer: Composer, overrides: Sequence[str], first: Order, tell: Callable[..., None]) -> None:
        self.hydra, _ = composer.for_hydra(overrides, first.config, 0)
        self.folder = str(self.hydra.hydra.sweep.dir) if first.folder else None
        self.tell, self.identity = tell, uuid.uuid4().hex[:12]
        self.jobs, self.runs = list[Job](), list[StoredRun]()
        self._is_down: dict[Any, bool] = {}
        self.tags: dict[str, str] = {}
        self._taken = {self.folder}
        # A preset of several runs does, unless a launcher was chosen. Callbacks may keep a state, in one process.
        self._takes_every_core = (
            "runs=[]" in overrides
            and "hydra/launcher" not in map(key_of, overrides)
            and hydra_node.class_name(self.hydra.hydra.launcher) == "BasicLauncher"
            and not self.hydra.hydra.callbacks
        )
        prepare(first.config, self.folder, "sweeps")
        self.callbacks = hydra_jobs.callbacks_of(self.hydra)
        self.callbacks.on_multirun_start(config=self.hydra, config_name=self.hydra.hydra.job.config_name)

    def end(self) -> None:
        self.callbacks.on_multirun_end(config=self.hydra, config_name=self.hydra.hydra.job.config_name)

    def run(self, orders: Sequence[Order], names: Sequence[Names], is_last: bool = True) -> list[StoredRun]:
        """A run for each order, a failed one too."""
        orders = [self._in_a_folder_of_its_own(order, len(self.jobs) + place) for place, order in enumerate(orders)]
        for order in {(order.config["output_dir"], order.folder is None): order for order in orders}.values():
            prepare(order.config, order.folder and self.folder)
        done = finished(orders)
        if not self.jobs:  # A resumed sweep keeps its id, so that its members stay together in MLflow.
            earlier = [run.record["tags"].get(SWEEP_TAG) for run in done.values()]
            self.identity = next(filter(None, reversed(earlier)), self.identity)
        jobs = [self._job(order, own) for order, own in zip(orders, names, strict=True)]
        if done:
            self.tell(f"Skipping {len(done)} of {len(jobs)} jobs, which are finished.")
        for index, run in done.items():
            if run.mlflow_id is None:
                jobs[index].log(run.folder)
                self._notice_lost_server(jobs[index], run, jobs)
        self._work(jobs, done, f"/{len(jobs)}" if is_last else "")
        runs = [done[index] for index in range(len(jobs))]
        self.jobs += jobs
        self.runs += runs
        return runs

    def _in_a_folder_of_its_own(self, order: Order, number: int) -> Order:
        """hydra.sweep.subdir may give several jobs one name."""
        if order.folder and order.folder in self._taken:
            order = replace(order, folder=str(Path(order.folder, str(number))))
        self._taken.add(order.folder)
        return order

    def _job(self, order: Order, names: Names) -> Job:
        settings = tracking_of(order.config)
        if settings not in self._is_down:
            self._is_down[settings] = warn_if_down(settings)
        require(
            order.hydra is None or order.hydra.hydra.callbacks == self.hydra.hydra.callbacks,
            "The jobs of this sweep differ in hydra.callbacks, which holds for the whole sweep. Run each by itself.",
        )
        callbacks = None if order.hydra is None else self.callbacks
        return Job(
            **vars(order),
            sweep=self.identity,
            tracked=not self._is_down[settings],
            names=names,
            tags=self.tags,
            callbacks=callbacks,
        )

    def _work(self, jobs: list[Job], done: dict[int, StoredRun], of_all: str) -> None:
        pending = [index for index in range(len(jobs)) if index not in done]
        queue = [jobs[index] for index in pending]  # A launcher reads each job from here as it starts it.
        try:
            with sharing(), closing(self._launch(queue)) as ended:
                for place, folder in ended:
                    run = done[pending[place]] = StoredRun.read(folder)
                    label = queue[place].names.line or run.record["name"]
                    self.tell(f"[{len(self.jobs) + len(done)}{of_all}] {label}: {_outcome(run)}", bad=not run.finished)
                    self._notice_lost_server(queue[place], run, jobs, queue)
        except KeyboardInterrupt:
            count = f"{len(self.jobs) + len(done)} of {len(self.jobs) + len(jobs)}"
            self.tell(f"At least {count} jobs are done. The same command with resume=true does the rest.")
            raise

    def _notice_lost_server(self, job: Job, run: StoredRun, *lists: list[Job]) -> None:
        """Each further job would wait for the same server, and fail the same way."""
        settings = tracking_of(job.config)
        if job.tracked and settings is not None and settings.is_remote and run.mlflow_id is None:
            warn_untracked("The tracking server did not take that run, and is not tried again.")
            self._is_down[settings] = True
            for jobs in lists:
                jobs[:] = [
                    replace(each, tracked=False) if each.config["tracking"] == job.config["tracking"] else each
                    for each in jobs
                ]

    def _launch(self, jobs: list[Job]) -> Generator[tuple[int, Path], None, None]:
        node = self.hydra.hydra.launcher
        if self._takes_every_core and min(len(jobs), cores()) > 1:
            yield from import_module("tailexp.sweeps.local").launch(jobs, {"n_jobs": -1})
        elif not jobs or hydra_node.class_name(node) == "BasicLauncher":
            yield from ((place, jobs[place].run()) for place in range(len(jobs)))
        elif module := MODULES.get(hydra_node.class_name(node)):
            options = OmegaConf.to_container(node, resolve=True)
            yield from import_module(f"tailexp.sweeps.{module}").launch(jobs, options)
        else:
            yield from import_module("tailexp.sweeps.foreign").launch(jobs, self.hydra, self.callbacks, len(self.jobs))


def _outcome(run: StoredRun) -> str:
    if not run.finished:
        return f"FAILED: {run.record['error']}"
    answer = run.answer
    assert answer is not None
    figures = ", ".join(
        f"{each.name} {answer.units.money(each.money[0]) if each.money else answer.figure(each)}"
        for each in answer.readings
    )
    return f"{figures}; {run.verdict.word}" if run.verdict else figures
