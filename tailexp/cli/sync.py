"""`tailexp sync`: upload the runs that the store lacks."""

from typing import Any

from tailexp.cli.arguments import names_and_overrides, resolved_config, tracking_for
from tailexp.cli.parser import Parser
from tailexp.config.setup import tracking_of
from tailexp.errors import require
from tailexp.presentation.terminal import say
from tailexp.storage.publishing import UNTRACKED, log, output_dir
from tailexp.storage.reading import stored_runs, unreadable_runs
from tailexp.tracking.outage import outage
from tailexp.tracking.settings import TrackingSettings


def main(argv: list[str]) -> int:
    parser = Parser(prog="tailexp sync", description="Upload to MLflow the runs that its store lacks, once each.")
    parser.add_argument(
        "words", nargs="*", metavar="KEY=VALUE", help="output_dir=, tracking.uri=, tracking.experiment="
    )
    names, overrides = names_and_overrides(parser.parse_args(argv).words, ("output_dir", "tracking"))
    require(not names, "tailexp sync takes no run's name. Set output_dir=<folder> to choose where it looks.")
    config = resolved_config(overrides)
    require(tracking_of(config), "With tracking=none there is nowhere to upload to. Leave it out.")
    runs = list(stored_runs(output_dir(config), ("runs", "sweeps")))
    targets, down = dict[str, dict[str, Any]](), dict[TrackingSettings | None, str | None]()
    causes, uploaded, there, failed = dict[str, None](), 0, 0, 0
    for run in runs:
        if (key := str(run.config.get("tracking"))) not in targets:
            targets[key] = config | {"tracking": tracking_for(run.config, overrides)}
        settings = tracking_of(targets[key])
        if settings not in down:
            down[settings] = outage(settings)
        # The store is asked about every run: a folder's own mark may be of another store, or of one that is lost.
        tracked, warnings = (None, [cause]) if (cause := down[settings]) else log(run.folder, targets[key])
        causes |= dict.fromkeys(text.removeprefix(UNTRACKED).strip() for text in warnings)
        if tracked is None:
            failed += 1
            down[settings] = down[settings] or outage(settings)
        elif tracked.new:
            uploaded += 1
            say(f"{run.folder.name}: {tracked.where}")
        else:
            there += 1
    for cause in unreadable_runs(output_dir(config), ("runs", "sweeps")):
        causes[cause], failed = None, failed + 1
    for text in causes:
        say(text, bad=bool(failed))
    if uploaded or failed:
        say(f"Uploaded {uploaded} of {uploaded + failed} runs" + (f"; {there} were there already." if there else "."))
    else:
        say(
            f"Every run under {config['output_dir']} is in MLflow."
            if runs
            else f"There are no runs under {config['output_dir']}."
        )
    return int(bool(failed))
