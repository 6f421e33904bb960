"""Open the built site from disk in Chromium, and fail on what only a browser shows. Usage: browse.py FOLDER

That is a request to the network, an error in a script, a formula that does not typeset, or a search that finds nothing.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, Route, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
# MathJax marks a formula that it cannot parse, and paints an unknown command red.
BAD_FORMULAS = """async () => {
    await MathJax.startup.promise;
    const fault = '[data-mjx-error], [data-mml-node="mtext"][fill="red"]';
    const bad = [...MathJax.startup.document.math].filter(item => item.typesetRoot.querySelector(fault));
    const raw = [...document.querySelectorAll('.math')].filter(node => !node.querySelector('mjx-container svg'));
    return [...bad.map(item => item.math), ...raw.map(node => node.textContent)];
}"""


def faults(site: Path, page: Page) -> list[str]:
    found: list[str] = []

    def refuse(route: Route) -> None:
        found.append(f"{page.url} asks for {route.request.url}.")
        route.abort()

    page.route(lambda url: not url.startswith("file:"), refuse)
    page.on("pageerror", lambda error: found.append(f"{page.url} has an error in a script: {error}"))
    with_formulas = [file for file in sorted(site.rglob("*.html")) if 'class="math' in file.read_text("utf-8")]
    for file in with_formulas:
        page.goto(file.as_uri())
        found += [f"{file.relative_to(site)} cannot typeset {formula}" for formula in page.evaluate(BAD_FORMULAS)]

    page.goto((site / "index.html").as_uri())
    page.fill("input.sidebar-search", "Kupiec")
    page.press("input.sidebar-search", "Enter")
    page.wait_for_selector("#search-results a[href*='backtests.html']")
    print(f"Opened the front page, the search and {len(with_formulas)} pages with formulas: {len(found)} faults.")
    return found


def main(site: Path) -> str | None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        return "This check needs chromium on the PATH."
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=QUIET) as browser:
        return "\n".join(faults(site.resolve(), browser.new_page())) or None


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
