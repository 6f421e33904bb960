"""The report in a real browser."""

import io
import shutil

import pytest
from rich.console import Console

from tailexp.presentation.terminal import show
from tailexp.tracking.record import read_record

FAILING = "data=sp500 estimator=normal backtest=rolling position=1e6 currency=USD report=true"


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.parametrize(("width", "height"), [(1280, 800), (390, 900)])
def test_answer_verdict_and_chart_share_the_first_screen(run, width, height):
    from playwright.sync_api import sync_playwright

    result = run(FAILING)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto((result.folder / "report.html").as_uri())
        assert page.locator(".readings p").first.text_content() == "1-day 99% VaR: 2.52% (25,240 USD)"
        chart = page.locator(".lead img").bounding_box()
        assert page.locator(".verdict").bounding_box()["y"] < chart["y"] < height - chart["height"]
        assert chart["height"] > 240
        assert page.evaluate("document.documentElement.scrollWidth") == width
        browser.close()


def test_one_verdict_everywhere(run):
    result, screen = run(FAILING), io.StringIO()
    show(result, Console(file=screen))
    tags = read_record(result.folder).tags
    pages = [screen.getvalue(), (result.folder / "report.html").read_text(), tags["mlflow.note.content"]]
    assert all(
        "fails its backtest: its violations are too many, come in clusters and go too deep." in page for page in pages
    )
    assert (tags["verdict"], result.metrics["backtest/passes"]) == ("fails: too many, clustered, too deep", 0)
