import html
import re
import shlex
from base64 import b64encode

import pandas as pd
import yaml

from tailexp.config.quoting import quote_text
from tailexp.contracts.figures import Figure
from tailexp.contracts.findings import Findings, Table
from tailexp.presentation.report import render_report
from tailexp.result import Result


def test_all_text_is_escaped_and_nothing_is_fetched():
    text = '<script>"x"</script>'
    result = Result(text, text, "2024-03-01T09:30:00Z", {text: text}, [text], {text: text}, "failed", text)
    result.data, result.summary = {"name": text}, [text]
    table = Table(text, text + "!", pd.DataFrame({text: [text]}), caption=text)
    result.add(text, text, Findings({text: 1}, [text], [table], [Figure("f", text, "", "", [], text)], [text]))
    page = render_report(result, {"f": b"png"})
    assert "<script" not in page
    assert "This run failed" in page
    assert re.findall(r'(?:src|href)="([^"]*)"', page) == ["data:image/png;base64," + b64encode(b"png").decode()]


def test_long_tables_are_cut_and_file_tables_only_named(blank_result):
    frame = pd.DataFrame({"verdict": ["rejected"] * 500})
    tables = [Table("long", "Long", frame), Table("days", "Days", frame, "file"), Table("no", "No", pd.DataFrame())]
    blank_result.add("study", "Study", Findings(tables=tables, figures=[Figure("undrawn", "", "", "", [])]))
    page = render_report(blank_result, {})
    assert page.count('<td class="bad">') == 40
    assert "40 of 500 rows; all are in long.csv" in page
    assert "days.csv" in page
    assert "<img" not in page


def test_the_config_and_the_command_can_be_copied(blank_result):
    blank_result.overrides = ["data.path='my prices (1).csv'", "measure=[var,es]"]
    blank_result.config_dir = "my configs"
    blank_result.config = {"data": {"column": "${é", "path": None}, "measure": ["var", "es"]}
    config, command = map(html.unescape, re.findall(r"<pre>(.*?)</pre>", render_report(blank_result, {}), re.S))
    assert yaml.safe_load(config) == blank_result.config
    assert shlex.split(command)[:3] == ["tailexp", "-cd", "my configs"]
    assert quote_text(shlex.split(command)[3:]) == blank_result.overrides
