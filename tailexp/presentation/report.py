"""A result as one self-contained HTML page."""

import json
from base64 import b64encode
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from tailexp.config.quoting import command_line
from tailexp.presentation.formatting import cut_notice, format_columns, format_value, verdict_tone
from tailexp.result import OPENING, Result, folded

# A table that is meant for the terminal too is a main result, such as the runs of a sweep.
_MAX_ROWS = {"report": 40, "terminal": 250}
# Longer tables follow a section's figures, which they would push out of sight.
_LONG_TABLE = 12


def render_report(result: Result, images: Mapping[str, bytes], narrow_lead: bytes | None = None) -> str:
    """The page, with `images` (PNG, by figure name) inline. A figure without an image is left out.

    The result's `lead` figure stands on the first screen; `narrow_lead` is its image for a phone.
    """
    drawn = [figure for section in result.sections for figure in section.findings.figures if figure.name in images]
    lead = next((figure for figure in drawn if figure.name == result.lead), None)
    sections = [
        {
            "opens": section.key == OPENING,
            "title": section.title,
            "notes": section.findings.notes,
            "tables": [table for table in section.findings.tables if table.show != "file" and not table.frame.empty],
            "files": [table for table in section.findings.tables if table.show == "file"],
            "figures": [figure for figure in section.findings.figures if figure.name in images and figure is not lead],
        }
        for section in result.sections
    ]
    page = template("report.html").render(
        result=result,
        lead=lead,
        narrow_lead=narrow_lead and b64encode(narrow_lead).decode("ascii"),
        warnings=[text for text in result.warnings if text not in folded(result.routine)],
        long_table=_LONG_TABLE,
        sections=[section for section in sections if section["notes"] or section["tables"] or section["figures"]],
        images={name: b64encode(png).decode("ascii") for name, png in images.items()},
        started=_in_utc(result.started),
        command=result.repeatable and command_line(result.overrides, result.config_dir, result.config_flags),
        config=_as_yaml(result.config),
    )
    return page.encode(errors="replace").decode()  # A file name may hold bytes that are not UTF-8.


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("tailexp.presentation", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["tone"] = verdict_tone
    environment.filters["value"] = format_value
    environment.filters["columns"] = lambda table: format_columns(table, _MAX_ROWS[table.show])
    environment.filters["cut_notice"] = lambda table: cut_notice(table, _MAX_ROWS[table.show])
    return environment.get_template(name)


def _as_yaml(config: Mapping[str, object]) -> str:
    # Through JSON, so that a tuple or a path in the config comes out as plain YAML.
    plain = json.loads(json.dumps(config, default=str))
    return yaml.safe_dump(plain, sort_keys=False, allow_unicode=True)


def _in_utc(started: str) -> str:
    moment = datetime.fromisoformat(started)
    return f"{moment.astimezone(UTC) if moment.tzinfo else moment:%Y-%m-%d %H:%M} UTC"
