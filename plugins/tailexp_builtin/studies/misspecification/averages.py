"""The errors of the misspecification study, averaged over levels."""

import numpy as np
import pandas as pd

from tailexp import Findings, Table


def over_levels(curve: pd.DataFrame, own: str) -> Findings:
    """The mean size of each error, over the levels that all measures share, so that they can be compared.

    `curve` has a row for each measure, level and model; `own` is the run's own model.
    """
    shared = curve[curve.groupby("level")["measure"].transform("nunique") == curve["measure"].nunique()]
    if shared.empty:
        return Findings()
    findings, rows = Findings(), []
    for name, part in shared.groupby("measure", sort=False):
        # A level without an error is not passed over: that would flatter the measure.
        means = {
            str(model): float(np.abs(each["error"].to_numpy()).mean())
            for model, each in part.groupby("model", sort=False)
        }
        overall = float(np.mean([mean for model, mean in means.items() if model != own] or [means[own]]))
        findings.metrics |= {f"{name}_{model}_mean_abs_error": mean for model, mean in means.items()}
        findings.metrics[f"{name}_mean_abs_error"] = overall
        rows.append({"measure": name, **means, "mean": overall})
    levels = ", ".join(f"{level:g}" for level in sorted(set(shared["level"])))
    caption = f"The levels are {levels}. The mean leaves out the run's own procedure, unless that is the only model."
    title = "Size of the relative error, averaged over levels"
    findings.tables.append(Table("misspecification_over_levels", title, pd.DataFrame(rows), "terminal", caption))
    return findings
