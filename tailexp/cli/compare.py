"""`tailexp compare`: the comparison of a sweep, from any stored runs."""

from tailexp.cli.arguments import names_and_overrides, resolved_config
from tailexp.cli.parser import Parser
from tailexp.errors import require
from tailexp.presentation.terminal import show
from tailexp.storage.publishing import output_dir, publish
from tailexp.storage.reading import find_runs, stored_runs
from tailexp.sweeps.summary import summarise


def main(argv: list[str]) -> int:
    parser = Parser(prog="tailexp compare", description="Compare stored runs; with none named, all under output_dir.")
    parser.add_argument(
        "words", nargs="*", metavar="RUN", help="a folder or id of a run or sweep; or output_dir=, report=, tracking="
    )
    names, overrides = names_and_overrides(parser.parse_args(argv).words, ("output_dir", "report", "tracking"))
    config = resolved_config(overrides)
    root = output_dir(config)
    found = [run for name in names for run in find_runs(name, root)] if names else stored_runs(root)
    runs = list({run.record["id"]: run for run in found}.values())
    require(runs, f"There are no runs under {root}. Make some first, or set output_dir.")
    result, images = summarise(runs, config, ["compare", *argv])
    publish(result, config, "sweeps", images)
    show(result)
    return 0
