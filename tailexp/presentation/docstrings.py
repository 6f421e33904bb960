"""A plugin's numpydoc docstring as plain text for the terminal."""

import inspect
import re

# The YAML file, which is shown below, has the options with their defaults.
_LEFT_OUT = ("Parameters", "Examples")
_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
_MATH_BLOCK = re.compile(r"^( *)\.\. math::(.*(?:\n+\1 +.*)*)", re.M)
_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"  # in braces, with two levels of them inside
_SYMBOLS = {"le": "<=", "ge": ">=", "pm": "+-", "cdot": "*", "dots": "...", "infty": "inf", "mid": "|", "top": "T"}
_SYMBOLS |= {"lceil": "ceil(", "rceil": ")", "qquad": ";", "quad": " ", "varepsilon": "epsilon", "ell": "l"}


def plain_text(docstring: str) -> str:
    """Without the sections on parameters and examples, and with its formulas written as one would type them."""
    opening, *rest = _HEADING.split(inspect.cleandoc(docstring))
    sections = [
        f"{title}:\n{body}" for title, body in zip(rest[::2], rest[1::2], strict=True) if title not in _LEFT_OUT
    ]
    text = "\n\n".join(part.strip() for part in (opening, *sections))
    text = _MATH_BLOCK.sub(lambda found: f"{found[1]}    {_typed(found[2])}", text)
    return re.sub(r":math:`([^`]*)`", lambda found: _typed(found[1]), text)


def _typed(latex: str) -> str:
    text = re.sub(r"\\(?:left|right|[Bb]ig)\b|\\[,;!]|&", "", latex)
    text = text.replace(r"\{", "\0").replace(r"\}", "\1").replace("\\\\", ";")  # Braces that are meant to be seen.
    rewritings = (
        (rf"\\(?:mathrm|text|operatorname){_GROUP}", lambda found: found[1]),
        (rf"\\frac{_GROUP}{_GROUP}", lambda found: f"({_bracketed(found[1])}/{_bracketed(found[2])})"),
        (r"\\(hat|bar)(?: (\w)|\\(\w+)|\{\\?(\w+)\})", lambda found: f" {found[found.lastindex]}_{found[1]}"),
    )
    for pattern, replacement in rewritings:
        while (rewritten := re.sub(pattern, replacement, text)) != text:
            text = rewritten
    text = re.sub(r"(?<=\w)(?=\\[a-zA-Z])", " ", text)
    text = re.sub(r"\\([a-zA-Z]+)", lambda found: _SYMBOLS.get(found[1], found[1]), text)
    text = text.translate(str.maketrans("{}\0\1\\", "(){} "))
    return " ".join(text.split()).replace(", ;", ";")


def _bracketed(term: str) -> str:
    return term if re.fullmatch(r"\\?\w+", term) else f"({term})"
