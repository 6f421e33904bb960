"""Puts a run's warnings in the order in which they matter."""

from tailexp.presentation.wording import without_numbers
from tailexp.result import Result

# First what bears on every number, then the leading number and its verdict, then the rest.
ORDER = ("data", "setting", "horizon", "forecast", "backtest", "risk", "dependence", "fit", "volatility")
ON_ALL_THE_DATA = ("risk", "dependence", "fit", "volatility")


def ordered(result: Result) -> tuple[list[str], list[str]]:
    """The warnings that bear on the answer, and the routine ones.

    The warnings of the backtest's latest window stand for those of the same kind from other fits. If the answer does
    not come from the fit to all the data, a warning about that fit says so.
    """
    sections = result.sections
    set_aside = result.answer is not None and result.answer.fitted_to != result.data["n"]
    leading = [without_numbers(text) for each in sections if each.key == "forecast" for text in each.findings.warnings]
    warnings, routine = [], []
    for section in sorted(sections, key=lambda each: ORDER.index(each.key) if each.key in ORDER else len(ORDER)):
        prefix = "In the fit to all the data: " if set_aside and section.key in ON_ALL_THE_DATA else ""
        for text in section.findings.warnings:
            if section.key == "forecast" or not any(without_numbers(text).endswith(kind) for kind in leading):
                warnings.append(prefix + text)
        routine += section.findings.routine
    return list(dict.fromkeys(warnings)), list(dict.fromkeys(routine))
