"""Redraws docs/images from the runs that the README and the tutorials show. Run it with `make pictures`.

The picture of the report needs chromium.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parents[1]
WIDTH, COLOURS = 1200, 64
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
MONEY = "position=1e6 currency=USD backtest=rolling"
FAILS = f"data=file data.path=prices.csv {MONEY}"
PASSES = f"{FAILS} volatility=gjr estimator=gpd backtest.window=1000"
CHARTS = {
    "prices-fails": FAILS,
    "prices-passes": PASSES,
    "plugin-backtest": f"data=sp500 volatility=gjr estimator=logistic {MONEY} backtest.window=1000",
}


def python(folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def prepare(folder: Path) -> None:
    """The tutorials' price file and plugin. `python -m` finds a package that is installed in its working folder."""
    python(folder, "-c", "from arch.data import sp500; sp500.load().to_csv('prices.csv')")
    tutorial = (DOCS / "tutorials/write-a-plugin.md").read_text("utf-8")
    for name, text in re.findall(r"<!-- file: (\S+) -->\n```\w+\n(.*?)```", tutorial, re.S):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    python(folder, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target=.", "./tailexp-desk")


def run(folder: Path, overrides: str) -> Path:
    """The folder of a fresh run, or of a sweep's comparison."""
    shutil.rmtree(folder / "outputs", ignore_errors=True)
    python(folder, "-m", "tailexp", *overrides.split(), "tracking=none")
    return [*folder.glob("outputs/runs/*"), *folder.glob("outputs/sweeps/*")][-1]


def screenshot(report: Path) -> bytes:
    """The report down to the end of its first chart."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1000, "height": 1200})
        page.goto(report.as_uri())
        bottom = page.evaluate("document.querySelector('figure').getBoundingClientRect().bottom")
        return page.screenshot(clip={"x": 0, "y": 0, "width": 1000, "height": bottom + 8})


def save(png: bytes, name: str) -> None:
    """Few colours keep the file small."""
    picture = Image.open(BytesIO(png)).convert("RGB")
    picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1).save(DOCS / f"images/{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        prepare(work)
        save((run(work, "experiment=demo") / "ranking_var.png").read_bytes(), "backtest")
        for name, overrides in CHARTS.items():
            save((run(work, overrides) / "backtest.png").read_bytes(), name)
        save(screenshot(run(work, f"{PASSES} interval=bootstrap") / "report.html"), "prices-report")
