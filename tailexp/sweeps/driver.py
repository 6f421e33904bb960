"""A sweep from start to end: check every job, run those that are not done, compare them all."""

import sys
import uuid
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from tailexp.config.composer import Composer
from tailexp.config.jobs import expand
from tailexp.config.setup import setup_of, tracking_of
from tailexp.errors import TailexpError
from tailexp.parallel.pieces import spread
from tailexp.presentation.terminal import say, show
from tailexp.redaction import redact
from tailexp.storage import writing
from tailexp.storage.provenance import run_name
from tailexp.storage.publishing import output_dir, publish
from tailexp.storage.reading import SWEEP_TAG, StoredRun
from tailexp.sweeps.job import Job
from tailexp.sweeps.resume import finished
from tailexp.sweeps.summary import summarise
from tailexp.tracking import outage

# Hydra's launchers, by the end of their `_target_`, and the modules that do their work here.
LAUNCHERS = {"BasicLauncher": None, "JoblibLauncher": "local", "RayLauncher": "cluster"}
SLOW_TO_CHECK = 1000
UNNAMED = ("data.path=", "runs=")  # A run's name starts with that of its file.


def sweep(composer: Composer, overrides: Sequence[str], command: Sequence[str]) -> int:
    """The exit status: 1 if any job failed."""
    expanded = expand(composer, overrides)
    launcher = composer.launcher(expanded[0])
    typed = [[text for text in job if not text.lstrip("+~").startswith("hydra")] for job in expanded]
    if len(typed) > SLOW_TO_CHECK:
        say(f"Checking the configs of {len(typed):,} jobs.")
    configs = spread(partial(_checked, composer), typed, "Checking", jobs=1)
    for root in {config["output_dir"]: config for config in configs}.values():
        writing.prepare(output_dir(root))
    writing.prepare(output_dir(configs[0]), "sweeps")
    done = finished(configs)
    # A resumed sweep keeps its id, so that its members stay together in MLflow.
    earlier = [run.record["tags"].get(SWEEP_TAG) for run in done.values()]
    identity = next(filter(None, reversed(earlier)), uuid.uuid4().hex[:12])
    down = [settings for settings in dict.fromkeys(map(tracking_of, configs)) if warn_if_down(settings)]
    jobs = [
        Job(config, own, identity, tracking_of(config) not in down, suffix, composer.config_dir)
        for config, own, suffix in zip(configs, typed, _suffixes(configs, typed), strict=True)
    ]
    if done:
        say(f"Skipping {len(done)} of {len(jobs)} jobs, which are finished.")
    for index, run in done.items():
        if run.mlflow_id is None:
            jobs[index].log(run.folder)
            if _lost_its_server(jobs[index], run):
                _stop_tracking(jobs[index], jobs)
    _run(jobs, done, launcher)

    runs = [done[index] for index in range(len(jobs))]
    result, images = summarise(runs, configs[0], command, identity)
    if untracked := sum(
        tracking_of(job.config) is not None and run.mlflow_id is None for job, run in zip(jobs, runs, strict=True)
    ):
        result.warnings.append(
            f"{untracked} of {len(runs)} runs are only on disk. `tailexp sync` uploads them to MLflow."
        )
    publish(result, configs[0] if jobs[0].tracked else configs[0] | {"tracking": {"name": "none"}}, "sweeps", images)
    say("")
    show(result)
    return int(not all(run.finished for run in runs))


def _checked(composer: Composer, overrides: list[str]) -> dict[str, Any]:
    config = composer.resolve(overrides)
    setup_of(config)
    return config


def warn_if_down(settings: Any) -> bool:
    """Say at once, and not after the work, that the tracking server does not answer."""
    cause = settings and outage(settings)
    if cause:
        print(
            f"tailexp: {cause} Results go to disk, and `tailexp sync` uploads them later.", file=sys.stderr, flush=True
        )
    return bool(cause)


def _suffixes(configs: list[dict[str, Any]], typed: list[list[str]]) -> list[str]:
    """For each job, the overrides that tell it from those of the same name."""
    names = [run_name(config, config["data"]["name"]) for config in configs]
    shared: dict[str, set[str]] = {}
    for name, own in zip(names, typed, strict=True):
        shared[name] = shared.get(name, set(own)) & set(own)
    return [
        redact(" ".join(text for text in own if text not in shared[name] and not text.startswith(UNNAMED)))
        for name, own in zip(names, typed, strict=True)
    ]


def _run(jobs: list[Job], done: dict[int, StoredRun], launcher: dict[str, Any]) -> None:
    pending = [index for index in range(len(jobs)) if index not in done]
    queue = [jobs[index] for index in pending]  # A launcher reads each job from here as it starts it.
    common = set(map(redact, set.intersection(*(set(job.overrides) for job in jobs))))
    try:
        with closing(_launch(queue, launcher)) as ended:
            for place, folder in ended:
                run = done[pending[place]] = StoredRun.read(folder)
                label = " ".join(text for text in run.record["overrides"] if text not in common)
                say(f"[{len(done)}/{len(jobs)}] {label or run.record['name']}: {_outcome(run)}", bad=not run.finished)
                if _lost_its_server(queue[place], run):
                    _stop_tracking(queue[place], jobs, queue)
    except KeyboardInterrupt:
        say(f"At least {len(done)} of {len(jobs)} jobs are done. The same command with resume=true does the rest.")
        raise


def _lost_its_server(job: Job, run: StoredRun) -> bool:
    settings = tracking_of(job.config)
    return job.tracked and settings is not None and settings.is_remote and run.mlflow_id is None


def _stop_tracking(lost: Job, *lists: list[Job]) -> None:
    """Each further job would wait for the same server, and fail the same way."""
    print(
        "tailexp: The tracking server did not take that run, and is not tried again. "
        "Results go to disk, and `tailexp sync` uploads them later.",
        file=sys.stderr,
        flush=True,
    )
    for jobs in lists:
        jobs[:] = [
            replace(job, tracked=False) if job.config["tracking"] == lost.config["tracking"] else job for job in jobs
        ]


def _launch(jobs: list[Job], launcher: dict[str, Any]) -> Generator[tuple[int, Path], None, None]:
    name = launcher["_target_"].rpartition(".")[2]
    if name not in LAUNCHERS:
        raise TailexpError(f"tailexp cannot run on {name}. Choose hydra/launcher=basic, joblib or ray.")
    if LAUNCHERS[name] is None:
        yield from ((place, jobs[place].run()) for place in range(len(jobs)))
    elif jobs:
        yield from import_module(f"tailexp.sweeps.{LAUNCHERS[name]}").launch(jobs, launcher)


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
