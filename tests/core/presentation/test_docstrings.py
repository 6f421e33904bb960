import pytest

from tailexp import registry
from tailexp.groups import KINDS
from tailexp.presentation.docstrings import plain_text


@pytest.mark.parametrize(
    ("latex", "typed"),
    [
        (r"\left(1 + \xi \frac{x - u}{\beta}\right)^{-1/\xi}", "(1 + xi ((x - u)/beta))^(-1/xi)"),
        (r"\frac{\frac{a}{b}}{2\sigma} \le \mathrm{VaR}_a", "(((a/b))/(2 sigma)) <= VaR_a"),
        (r"1\{e > 0\} \hat\theta", "1{e > 0} theta_hat"),
    ],
)
def test_a_formula_keeps_its_meaning(latex, typed):
    assert plain_text(f"So :math:`{latex}`.") == f"So {typed}."
    assert plain_text(f"So\n\n.. math::\n\n    {latex}\n\nholds.") == f"So\n\n    {typed}\n\nholds."


@pytest.mark.parametrize("kind", KINDS)
def test_no_markup_is_left_in_any_plugins_text(kind):
    for name in registry.offered(kind):
        text = plain_text(registry.load(kind, name).__doc__)
        assert text
        assert not [mark for mark in ("math:", "\\", "frac", ">>>", "----") if mark in text.replace("fraction", "")], (
            name
        )
