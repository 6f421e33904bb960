"""Describes each position's fit, and the copula that joins them."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import special

from tailexp.computation import portfolio
from tailexp.contracts.arrays import Array
from tailexp.contracts.context import Context
from tailexp.contracts.findings import Findings, Table
from tailexp.contracts.fit import Fit
from tailexp.contracts.joint import Joint
from tailexp.presentation.formatting import format_value
from tailexp.presentation.wording import joined, listed, without_numbers
from tailexp.stages import joint_crashes, volatility
from tailexp.stages.answer import blank_reading

NOTABLE_ERROR = 0.01  # of the estimate
LOW_LEVEL = 0.02
MOST_SHOWN = 12  # positions in the report's table of correlations


def describe(context: Context) -> Findings:
    if (joint := context.estimate.joint) is None:
        return Findings()
    book = portfolio.book_of(context.sample)
    assets, findings = [book.assets[column] for column in joint.varying], Findings()
    if constant := [asset for asset in book.assets if asset not in assets]:
        findings.routine.append(f"The loss on {listed(constant)} never varies, so it is taken as certain.")
    if joint.copula and np.ptp(context.sample.losses) <= 1e-12 * np.abs(book.losses).max():
        findings.warnings.append(
            "The positions cancel exactly in every period, so any risk shown comes from fitting them apart. Use "
            "dependence=none estimator=historical volatility=none."
        )
    if joint.copula:
        findings.metrics |= joint.copula.parameters
        findings.warnings += joint.copula.warnings
        if values := [f"{name} = {format_value(value)}" for name, value in joint.copula.parameters.items()]:
            findings.notes.append(f"The copula has {joined(values)}.")
        findings.extend(joint_crashes.describe(context, joint, assets))
    findings.extend(_positions(joint, assets, context))
    if joint.copula and joint.copula.correlations is not None:
        frame = pd.DataFrame(joint.copula.correlations, columns=assets)
        frame.insert(0, "position", assets, allow_duplicates=True)
        caption = "Between the positions' losses, so a short position has the opposite sign to its asset."
        findings.tables.append(
            Table("correlations", "Correlations", frame, "report" if len(assets) <= MOST_SHOWN else "file", caption)
        )
    findings.extend(_simulation_error(context, joint))
    return findings


def _positions(joint: Joint, assets: list[str], context: Context) -> Findings:
    """Each one's parameters, and its warnings. Positions that have the same kind of warning share one."""
    rows: list[dict[str, object]] = []
    alike: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for place, (asset, fit) in enumerate(zip(assets, joint.fits, strict=True)):
        row: dict[str, object] = {"position": asset}
        warnings = [*fit.warnings, *fit.findings.warnings]
        if not portfolio.follows(context.procedure):
            warnings += _misses_gains(fit, joint.standardised[:, place])
        losses = joint.history[:, joint.varying[place]]
        if joint.volatilities:
            model = joint.volatilities[place]
            row["next sigma"] = model.sigmas(np.ascontiguousarray(losses))[-1]
            row |= {f"volatility {name}": value for name, value in model.parameters.items()}
            warnings += volatility.doubts(model, losses)
        elif portfolio.follows(context.procedure):
            warnings += volatility.stale(losses, "a model without volatility")
        rows.append(row | dict(fit.parameters))
        for text in warnings:
            alike[without_numbers(text)].append((asset, text))
    findings = Findings()
    for (asset, text), *others in alike.values():
        likewise = f" Likewise for {listed([other for other, _ in others])}." if others else ""
        findings.warnings.append(portfolio.about(asset, text) + likewise)
    if any(len(row) > 1 for row in rows):
        findings.tables.append(Table("positions", "Each position's fit", pd.DataFrame(rows)))
    return findings


def _misses_gains(fit: Fit, losses: Array) -> list[str]:
    """An estimator of the tail alone may get the rest wrong. In a sum that counts: a hedge pays by its gains."""
    below = int((losses < fit.distribution.quantile(LOW_LEVEL)).sum())
    expected = LOW_LEVEL * len(losses)
    if below < 2.5 * expected or special.bdtrc(below - 1, len(losses), LOW_LEVEL) > 1e-5:
        return []
    return [
        f"The fitted law misses the small losses and gains: {below / len(losses):.0%} of them lie below its "
        f"{LOW_LEVEL:.0%} quantile. A sum reads the whole law, so the risk is overstated. Use estimator=gpd."
    ]


def _simulation_error(context: Context, joint: Joint) -> Findings:
    procedure = context.procedure
    whole = portfolio.aggregation(procedure, joint, context.sample)
    if not (blocks := whole.blocks()):
        return Findings()
    by_block, values = pd.DataFrame(map(procedure.measure, blocks)), procedure.measure(context.estimate.distribution)
    with np.errstate(invalid="ignore"):
        errors = {name: float(by_block[name].to_numpy().std(ddof=1)) / math.sqrt(len(blocks)) for name in values}
    spread = float(np.ptp(context.estimate.distribution.quantile(np.array([0.25, 0.75]))))
    shares = {  # An amount that happens to lie near zero is not for that reason imprecise.
        blank_reading(procedure, name).title: error / max(abs(values[name]), spread * measure.is_amount)
        for (name, error), measure in zip(errors.items(), procedure.measures.values(), strict=True)
        if error > 0
    }
    what, key, count = "scenarios", "dependence.draws", joint.draws
    if whole.has_paths:
        what, key, count = "paths", "horizon_paths", joint.paths
    findings = Findings({"draws": count} | {f"{name}_se": error for name, error in errors.items()})
    if shares:
        parts = joined([f"{share:.2%} of the {title}" for title, share in shares.items()])
        findings.notes.append(f"With {count:,} simulated {what}, the simulation's standard error is {parts}.")
        title = max(shares, key=shares.__getitem__)
        if shares[title] > NOTABLE_ERROR:
            can_raise = whole.has_paths or (procedure.dependence and procedure.dependence.option_for("draws"))
            mend = f" Four times as many halve it: {key}={4 * count}." if can_raise else ""
            findings.warnings.append(
                f"With {count:,} {what}, the simulation's error is {shares[title]:.1%} of the {title}.{mend}"
            )
    return findings
