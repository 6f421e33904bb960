"""The parts of `make site` that are ours: the reference is complete, and the check finds what it should."""

import runpy
from importlib.metadata import distribution

import pytest
from pages import ROOT

import tailexp
import tailexp.testing

faults = runpy.run_path(str(ROOT / "docs/site/check.py"))["faults"]
SOUND = """<h1 id="here"></h1> <a href="#here"></a> <a href="other.html#there"></a> <a href="https://example.org"></a>
<link rel="stylesheet" href="style.css?v=1"> <img src="data:image/png;base64,">"""


def site(folder, html="", css=""):
    (folder / "index.html").write_text(SOUND + html)
    (folder / "other.html").write_text('<p id="there">')
    (folder / "style.css").write_text("""a { mask: url('data:image/svg+xml,<svg xmlns="http://w3.org"/>') }""" + css)
    return folder


def test_a_sound_site_has_no_fault(tmp_path):
    assert list(faults(site(tmp_path))) == []


@pytest.mark.parametrize(
    ("html", "css", "complaint"),
    [
        ('<script src="https://example.org/x.js"></script>', "", "from the network"),
        ('<script>fetch("https://example.org/x")</script>', "", "from the network"),
        ('<link href="//example.org/font.css">', "", "from the network"),
        ('<img srcset="https://example.org/x.png 2x">', "", "from the network"),
        ('<style>@import "https://example.org/x.css";</style>', "", "from the network"),
        ("", "@font-face { src: url(https://example.org/x.woff) }", "from the network"),
        ('<a href="lost.html">', "", "not in the site"),
        ('<img src="lost.png">', "", "not in the site"),
        ('<a href="other.html#here">', "", "no such anchor"),
    ],
)
def test_a_fault_is_found(tmp_path, html, css, complaint):
    (fault,) = faults(site(tmp_path, html, css))
    assert complaint in fault


def test_the_reference_has_every_public_name_and_built_in_method():
    pages, _ = runpy.run_path(str(ROOT / "docs/site/reference.py"))["pages"]()
    public = {f"{module.__name__}.{name}" for module in (tailexp, tailexp.testing) for name in module.__all__}
    assert public <= set(pages)
    methods = [point for point in distribution("tailexp").entry_points if point.group.startswith("tailexp.")]
    assert methods
    for point in methods:
        assert f"\n{point.name}\n-" in pages[point.group.replace("tailexp.", "builtin_")]
