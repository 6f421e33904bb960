"""Fail if a built page loads anything from the network, or has a dead link or anchor. Usage: check.py FOLDER

Links to other sites are left alone: this opens no connection.
"""

import re
import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

CSS_LOAD = re.compile(r"""(?:url\(\s*|@import\s+(?=["']))(?:"([^"]*)"|'([^']*)'|([^)\s]*))""")
ADDRESSES = ("href", "xlink:href", "src", "data", "poster", "action")


class Page(HTMLParser):
    """A page's `anchors`, the `links` that a reader may follow, and what the browser `loads` unasked."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.anchors = {"", "top"}
        self.links: list[str] = []
        self.loads: list[str] = []
        self._open_tag = ""
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._open_tag = tag
        values = {key: value for key, value in attrs if value}
        self.anchors.add(values.get("id", ""))
        (self.links if tag == "a" else self.loads).extend(values[key] for key in ADDRESSES if key in values)
        self.loads += [choice.split()[0] for choice in values.get("srcset", "").split(",") if choice.strip()]
        self.loads += css_loads(values.get("style", ""))

    def handle_endtag(self, tag: str) -> None:
        self._open_tag = ""

    def handle_data(self, data: str) -> None:
        if self._open_tag == "style":
            self.loads += css_loads(data)
        elif self._open_tag == "script":
            self.loads += re.findall(r"https?://[^\s\"'`]+", data)


def css_loads(css: str) -> list[str]:
    return ["".join(quotings) for quotings in CSS_LOAD.findall(css)]


def faults(site: Path) -> Iterator[str]:
    """One sentence for each fault in the site's pages and style sheets."""
    site = site.resolve()
    pages = {file: Page(file.read_text("utf-8")) for file in sorted(site.rglob("*.html"))}
    if site / "index.html" not in pages:
        yield "There is no index.html."
    loads = {file: css_loads(file.read_text("utf-8")) for file in sorted(site.rglob("*.css"))}
    loads |= {file: page.loads for file, page in pages.items()}
    for file, loaded in loads.items():
        name = file.relative_to(site)
        for address in dict.fromkeys([*loaded, *(pages[file].links if file in pages else ())]):
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                if address in loaded and parts.scheme != "data":
                    yield f"{name} loads {address} from the network."
                continue
            target = (file.parent / unquote(parts.path)).resolve() if parts.path else file
            if not (target.is_relative_to(site) and target.is_file()):
                yield f"{name} refers to {address}, which is not in the site."
            elif target in pages and unquote(parts.fragment) not in pages[target].anchors:
                yield f"{name} refers to {address}, but that page has no such anchor."


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
