"""What drives the risk of a portfolio."""

import numpy as np

from tailexp import Array, Context, Findings, Indices, Risks, Study, require
from tailexp_builtin.studies.contributions import euler, summary

ASSETS_AT_ONCE = 8  # of one series; a model of dependence takes all at once, since they share a simulation


class Contributions(Study):
    r"""Splits each measure among the positions of a portfolio, by Euler's rule.

    .. math:: \rho_i = \left. \frac{d}{dh} \, \rho(L + h L_i) \right|_{h = 0}, \qquad \sum_i \rho_i = \rho(L)

    Here :math:`L` is the portfolio's loss, :math:`L_i` that of position :math:`i`, and :math:`\rho` the measure. A
    position with a negative contribution is a hedge. The derivative is taken through the run's whole procedure. Where
    the law is discrete, a quantile's is averaged over the neighbouring losses, since it would be those of a single day.
    The derivatives are then scaled to add up to the measure. So are those of a measure that is not in proportion to the
    portfolio's size, such as a tail probability.

    For each measure and asset it reports `<measure>_<asset>`, the contribution; `standalone_<measure>_<asset>`, the
    measure of that position alone; and `closed_<measure>_<asset>`, the change in the measure if it were closed. For an
    amount, `diversification_<measure>` is the sum of the stand-alone figures less the portfolio's. All are in the units
    of the measure.

    Parameters
    ----------
    worst : int, default 10
        How many of the worst periods to split by asset.

    References
    ----------
    Tasche (2008). Capital allocation to business units and sub-portfolios: the Euler principle.
    """

    handles_dependence = True
    needs_book = True

    worst: int = 10

    def __post_init__(self) -> None:
        require(self.worst >= 1, f"study.worst counts days, so it is at least 1, not {self.worst}.")

    def run(self, context: Context) -> Findings:
        book, procedure = context.sample.book, context.procedure
        assert book
        count, steps = len(book.assets), euler.steps(context, book.losses)
        groups = np.array_split(np.arange(count), 1 if context.estimate.joint else -(-count // ASSETS_AT_ONCE))
        risks = Risks.joined(context.map(lambda own: _measured(context, steps, own), groups, "Contributions"))
        splits = []
        for name, total in procedure.measure(context.estimate.distribution).items():
            alone, closed, *changed = risks.values[name].reshape(count, -1).T
            homogeneous = euler.is_homogeneous(context, name)
            with np.errstate(invalid="ignore"):
                larger, smaller = np.split(np.column_stack(changed), 2, axis=1)
                slopes, error = euler.slopes(larger - smaller, steps)
                parts = euler.adding_up(slopes, total, homogeneous)
                splits.append(summary.Split(name, total, parts, alone, closed - total, homogeneous, error))
        findings = summary.describe(context, book, splits, self.worst)
        findings.warnings += risks.warnings("changed portfolios")
        return findings


def _measured(context: Context, steps: Array, assets: Indices) -> Risks:
    """For each of these assets in turn: it alone, all but it, and the portfolio with more of it and with less."""
    own = np.eye(len(steps))[assets, None]
    changes = np.hstack([steps, -steps])[assets, :, None]
    sizes = np.hstack([own, 1 - own, 1 + own * changes]).reshape(-1, len(steps))
    per_asset = len(sizes) // len(assets)
    procedure, periods = context.procedure, len(context.sample)
    batch = procedure.resized(context.estimate, sizes)
    rows = [
        dict.fromkeys(procedure.measures, np.nan)
        if row in batch.failures
        else procedure.measure(euler.Smoothed(batch[row], periods) if row % per_asset >= 2 else batch[row])
        for row in range(len(sizes))
    ]
    values = {name: np.array([row[name] for row in rows]) for name in procedure.measures}
    return Risks(values, list(batch.failures.values()))
