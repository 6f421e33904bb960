"""The profile that `interval=auto` takes."""

from typing import Literal

from tailexp import Context, Findings
from tailexp_builtin.common.confidence.applicability import with_search_scale
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.intervals.profile import Profile


class AdjustedProfile(Profile):
    """The profile with the rate free and its ends adjusted. It also takes a tail too short to have standard errors."""

    rate: Literal["fixed", "free"] = "free"
    adjust: bool = True

    def obstacle(self, context: Context) -> str | None:
        return super().obstacle(with_search_scale(context))

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        scaled = with_search_scale(context)
        bounds, findings = super().bounds(scaled)
        if scaled is not context:
            findings.warnings.append(
                "The fitted shape is -1/2 or less, so the tail looks bounded. If it truly is that short, the "
                "likelihood's usual theory fails and the interval is only a guide. More losses in the fit would tell."
            )
        return bounds, findings
