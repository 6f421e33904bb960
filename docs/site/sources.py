"""Gather the site's sources in one folder. Usage: sources.py FOLDER

The folder mirrors the repository, so that a link means the same here as on a git host. The README becomes the front
page, and its table of the docs becomes the sidebar.
"""

import json
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import reference
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"


def _text(page: Path) -> str:
    """On the site, a link to a notebook leads to its page."""
    return page.read_text("utf-8").replace(".ipynb)", ".md)")


def links(markdown: str) -> list[str]:
    """The paths that a text links to or shows, without their anchors."""
    spans = [span for token in MarkdownIt().enable("table").parse(markdown) for span in token.children or ()]
    targets = [urlsplit(str(span.attrs.get("href") or span.attrs.get("src") or "")) for span in spans]
    return [unquote(target.path) for target in targets if target.path and not target.scheme]


def linked_files() -> list[Path]:
    """The README and every file that it leads to. Sphinx reports the links that lead nowhere."""
    found = [README]
    for page in found:  # The list grows as it is read.
        for link in links(page.read_text("utf-8")) if page.suffix == ".md" else ():
            file = (page.parent / link).resolve()
            if file.is_dir():
                sys.exit(f"{page.relative_to(ROOT)} links to the folder {link}. Link to a file in it.")
            if file.is_file() and file.is_relative_to(ROOT) and file not in found:
                found.append(file)
    return found


def sidebar() -> dict[str, list[str]]:
    """The pages of each part of the manual, from the README's table, whose first column names the part."""
    table = _text(README).partition("\n## Docs\n")[2].partition("\n## ")[0]
    parts: dict[str, list[str]] = {}
    part = ""
    for first, second in re.findall(r"^\|(.*?)\|(.*?)\|", table, re.M):
        if pages := links(second.strip()):
            part = first.strip(" *") or part
            parts.setdefault(part, []).extend(pages)
    return parts


def as_page(notebook: Path) -> str:
    """Its cells as Markdown, and a link to the notebook itself."""
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    texts = [
        ("{}" if cell["cell_type"] == "markdown" else "```python\n{}\n```").format("".join(cell["source"]))
        for cell in cells
    ]
    return "\n\n".join([*texts, f"{{download}}`Download this page as a notebook <{notebook.name}>`.\n"])


def toctree(pages: list[str], option: str) -> str:
    return "\n".join(["", "```{toctree}", option, "", *pages, "```", ""])


def gather(folder: Path) -> None:
    parts = sidebar()
    listed = {ROOT / page for pages in parts.values() for page in pages}
    if strays := sorted(str(page.relative_to(ROOT)) for page in set(ROOT.glob("docs/**/*.md")) - listed):
        sys.exit(f"Add {', '.join(strays)} to the table under 'Docs' in README.md.")

    shutil.rmtree(folder, ignore_errors=True)
    for file in linked_files():
        copy = folder / file.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
        if file.suffix == ".ipynb":
            copy.with_suffix(".md").write_text(as_page(file), "utf-8")
        elif file.suffix == ".md":
            orphan = "" if file in listed else "---\norphan: true\n---\n"
            copy.write_text(orphan + _text(file), "utf-8")

    # The copy under its own name stays for links to it, and is kept out of the search.
    front = _text(README)
    (folder / "README.md").write_text("---\norphan: true\nno-search: true\n---\n" + front, "utf-8")
    front += "".join(toctree(pages, f":hidden:\n:caption: {part}") for part, pages in parts.items())
    (folder / "index.md").write_text(front, "utf-8")

    pages, top = reference.pages()
    (folder / "docs/api").mkdir()
    for name, text in pages.items():
        (folder / f"docs/api/{name}.rst").write_text(text, "utf-8")
    with (folder / "docs/api.md").open("a", encoding="utf-8") as overview:
        overview.write("\n## Contents\n" + toctree([f"api/{name}" for name in top], ":maxdepth: 1"))


if __name__ == "__main__":
    gather(Path(sys.argv[1]))
