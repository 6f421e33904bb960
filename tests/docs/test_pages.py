"""Every command and snippet in the README and the docs works, and prints what the page shows."""

import shlex
from pathlib import Path

import pytest
import sample_files
from pages import PAGES, ROOT, blocks, inline_runs
from reader import Reader, check_config


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, tmp_path, monkeypatch):
    reader, text = Reader(tmp_path, monkeypatch), page.read_text("utf-8")
    if page.parent.name != "tutorials":
        sample_files.lay_out(Path.cwd(), ROOT)
    for block in blocks(text):
        try:
            reader.follow(block)
        except Exception as error:
            error.add_note(f"In the block at {page.relative_to(ROOT)}:{block.line}")
            raise
    for command in inline_runs(text):
        check_config(shlex.split(command)[1:])
