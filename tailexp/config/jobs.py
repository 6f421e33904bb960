"""From a sweep's overrides, and a preset's `runs`, to the overrides of each job."""

import shlex
from collections.abc import Sequence
from itertools import islice

from hydra.core.override_parser.types import ValueType
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tailexp.adapters.hydra import combinations, hydra_version
from tailexp.config.composer import Composer
from tailexp.config.hydra_node import is_search
from tailexp.config.overrides import group_of, key_of, parse
from tailexp.config.quoting import quote_text
from tailexp.config.refusals import check_override
from tailexp.config.targets import TARGET
from tailexp.errors import TailexpError, require
from tailexp.groups import GROUPS

MOST_JOBS = 100_000
_TOO_MANY = f"This sweep has over {MOST_JOBS:,} jobs, a preset's runs included. Split it, or give fewer values."


def holds_several(composer: Composer, overrides: Sequence[str]) -> bool:
    """Whether the config is a sweep even without -m."""
    if not (composer.flags or any(map(_shapes_the_sweep, overrides))):
        return False
    config = composer.compose([*filter(_shapes_the_sweep, overrides)], RunMode.MULTIRUN)
    return bool(_runs_of(config)) or config.hydra.mode is RunMode.MULTIRUN


def sweep_settings(composer: Composer, overrides: Sequence[str]) -> DictConfig:
    """A config whose `hydra` node is that of the whole sweep."""
    parsed = parse([text for text in overrides if _shapes_the_sweep(text)])
    for override in parsed:
        check_override(override)
    if not (parsed or composer.flags):
        return OmegaConf.create({"hydra": {"launcher": {TARGET: "BasicLauncher"}, "sweeper": {TARGET: "BasicSweeper"}}})
    return composer.files_of([str(each.input_line) for each in parsed if not each.is_sweep_override()]).composed


def _shapes_the_sweep(text: str) -> bool:
    return key_of(text) in ("experiment", "runs") or key_of(text).startswith("hydra")


@hydra_version()
def expand(composer: Composer, overrides: Sequence[str]) -> list[list[str]]:
    """Every combination, once."""
    typed_jobs, presets = _combinations(composer, overrides), dict[tuple[str, ...], list[list[str]]]()
    # What each typed combination chooses of presets. A preset's jobs are counted once, before any is listed.
    choices = [tuple(text for text in typed if _shapes_the_sweep(text)) for typed in typed_jobs]
    counts = dict[tuple[str, ...], int]()
    for choice, typed in zip(choices, typed_jobs, strict=True):
        if choice not in presets:
            config = composer.compose(choice, RunMode.MULTIRUN) if choice or composer.flags else None
            require(not (config and is_search(config)), "A preset with a sweeper cannot be swept over. Run it alone.")
            presets[choice] = _runs_of(config) if config else []
            counts[choice] = len(_jobs_of(composer, presets[choice], typed))
    require(sum(counts[choice] for choice in choices) <= MOST_JOBS, _TOO_MANY)
    jobs: dict[tuple[str, ...], list[str]] = {}
    for choice, typed in zip(choices, typed_jobs, strict=True):
        for job in _jobs_of(composer, presets[choice], typed):
            jobs.setdefault(tuple(sorted(job)), job)
    return list(jobs.values())


def _jobs_of(composer: Composer, runs: list[list[str]], typed: list[str]) -> list[list[str]]:
    return _preset_jobs(composer, runs, [text for text in typed if key_of(text) != "runs"]) if runs else [typed]


def _runs_of(config: DictConfig) -> list[list[str]]:
    """The overrides of each entry of `runs`, with those of `hydra.sweeper.params`."""
    swept = [f"{key}={value}" for key, value in (config.hydra.sweeper.get("params") or {}).items()]
    try:
        require(
            isinstance(config.runs, ListConfig) and all(isinstance(run, str) for run in config.runs),
            "runs must be a list of overrides: in a preset, lines such as `- estimator=gpd level=0.95,0.99`.",
        )
        runs = [[*swept, *quote_text(shlex.split(run), sweep=True)] for run in config.runs]
    except (ValueError, OmegaConfBaseException) as error:
        cause = str(error).partition("\n")[0]
        raise TailexpError(f"An entry of runs cannot be read ({cause}). Write it as you would in a shell.") from None
    return runs or ([swept] if swept else [])


def _preset_jobs(composer: Composer, runs: list[list[str]], typed: list[str]) -> list[list[str]]:
    """What the user typed wins over a preset's runs, and each typed option goes to the runs that have it."""
    pairs = []
    for run in runs:
        pinned = {key_of(text[1:]) for text in run if text.startswith("!")} & set(map(key_of, typed))
        own = [text for text in typed if group_of(text) not in pinned]
        kept = _not_overridden([text.removeprefix("!") for text in run], own)
        pairs += [(preset, own) for preset in _combinations(composer, kept)]
        require(len(pairs) <= MOST_JOBS, _TOO_MANY)

    def applies(text: str, preset: list[str]) -> bool:
        group, _, option = key_of(text).partition(".")
        chosen = [choice.partition("=")[2] for choice in preset if key_of(choice) == group != "measure"]
        return not (option and chosen) or composer.folders.has_option(group, chosen[-1], option)

    # An option that no run has stays, to be refused with the nearest name.
    unknown = {text for text in typed if not any(applies(text, preset) for preset, _ in pairs)}
    return [
        [*preset, *(text for text in own if text in unknown or applies(text, preset)), "runs=[]"]
        for preset, own in pairs
    ]


def _not_overridden(run: Sequence[str], typed: Sequence[str]) -> list[str]:
    """A run's overrides, less those that the user set, and less the options of a plugin that the user replaced."""
    keys = {key_of(text) for text in typed}
    replaced = {key_of(text) for text in run if key_of(text) in GROUPS and key_of(text) in keys and text not in typed}
    return [text for text in run if key_of(text) not in keys and group_of(text) not in replaced]


def _combinations(composer: Composer, texts: Sequence[str]) -> list[list[str]]:
    overrides, count = parse(texts), 1
    try:
        for override in overrides:
            check_override(override)
            require(
                not override.is_interval_sweep(),
                f"{override.input_line} is a range to search. Add hydra/sweeper=optuna and an objective, or give the "
                "values, as in level=0.95,0.99.",
            )
            override.config_loader = composer.loader  # glob() asks it for a group's names.
            if override.is_discrete_sweep() or override.value_type is ValueType.GLOB_CHOICE_SWEEP:
                count *= sum(1 for _ in islice(override.sweep_iterator(), MOST_JOBS + 1))
                require(count, f"{override.input_line} gives no value. Check its pattern, or its bounds and step.")
                require(count <= MOST_JOBS, _TOO_MANY)
        jobs = combinations(overrides)
    except (HydraException, ValueError, ArithmeticError) as error:
        raise TailexpError(f"This sweep cannot be listed: {error}. Give the values, as in level=0.95,0.99.") from None
    return [[_tidy(text) for text in job] for job in jobs]


def _tidy(text: str) -> str:
    """range() gives 0.9600000000000001 for 0.96."""
    key, _, value = text.partition("=")
    try:
        rounded = repr(float(f"{float(value):.14g}"))
    except ValueError:
        return text
    return f"{key}={rounded}" if "." in value and len(rounded) + 4 < len(value) else text
