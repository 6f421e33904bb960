"""The test of the pages does notice a page that is wrong."""

import pytest
from pages import blocks, missing_from
from reader import Reader

WRONG = {
    "a figure": ("```console\n$ tailexp tracking=none report=false\n...\n1-day 99% VaR: 9.99%\n...\n```", "not print"),
    "an option": ("```sh\ntailexp estimator=gpd estimator.kk=3\n```", "status 2"),
    "an option, not run": ("<!-- not run: slow -->\n```sh\ntailexp -m level=0.9,99\n```", "level"),
    "a target, not run": ("<!-- not run: slow -->\n```sh\nmake nothing\n```", "no target"),
    "a mark without a reason": ("<!-- not run -->\n```sh\ntailexp\n```", "none of the comments"),
    "a stale mark": ("<!-- not run `ui`: it serves -->\n```sh\ntailexp list\n```", "No command contains"),
    "an indented command": ("    tailexp level=99", "marked sh"),
    "a result in Python": ("```pycon\n>>> 1 + 1\n3\n```", "Expected"),
    "an excerpt": ("<!-- from: pyproject.toml -->\n```toml\nname = 'other'\n```", "lacks these lines"),
}


@pytest.mark.parametrize(("markdown", "complaint"), WRONG.values(), ids=WRONG)
def test_a_wrong_page_fails(markdown, complaint, tmp_path, monkeypatch):
    with pytest.raises(AssertionError, match=complaint):
        Reader(tmp_path, monkeypatch).follow(*blocks(markdown))


@pytest.mark.parametrize(
    ("shown", "missing"),
    [
        ("VaR 14.52\n  ES 20", None),
        ("VaR ... 20", None),
        ("... 4.52 ...", "4.52"),
        ("VaR 14.5 ...", "VaR 14.5"),
        ("ES 20", "ES 20"),
        ("VaR 14.52", None),
        ("... ES ... VaR ...", "VaR"),
    ],
)
def test_output_matches_whole_and_in_order(shown, missing):
    assert missing_from("VaR 14.52 ES 20\n", shown) == missing
