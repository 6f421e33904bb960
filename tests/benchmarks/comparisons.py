"""The rows of the benchmark table: some work, done by tailexp and by its peers."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import books
import numpy as np
import pandas as pd
import reading
from arch import arch_model
from scipy import stats
from timing import in_r, on_cores, race

import tailexp
from tailexp_builtin.common.series.prices import bundled

LOSSES = -100 * np.diff(np.log(bundled("sp500")["Adj Close"].to_numpy()))
WINDOW = 1000
ROLLING = f"backtest=rolling backtest.window={WINDOW} backtest.tests=[kupiec]"


@dataclass(frozen=True)
class Row:
    """Times are in seconds; a peer is its name and its time."""

    work: str
    ours: float
    peer: tuple[str, float] | None
    r: tuple[str, float] | None = None


def run(overrides, losses=None):
    with tempfile.TemporaryDirectory() as scratch:
        tailexp.run([*overrides.split(), "tracking=none", "report=false", f"output_dir='{scratch}'"], losses=losses)


def stage(base, added, losses, peer):
    """The seconds that the overrides `added` add to a run, and those of `peer`."""
    whole, rest = partial(run, f"{base} {added}", losses), partial(run, base, losses)
    with_stage, without, theirs = race(whole, rest, peer)
    # A difference below a fiftieth of a run is lost in the noise.
    return max(with_stage - without, without / 50), theirs


def refits(name, title, peer=None, fit=None, sampled=3, overrides=None):
    """tailexp fits every window; a peer fits `sampled` of them, evenly spaced."""
    count = len(LOSSES) - WINDOW
    windows = [LOSSES[start : start + WINDOW] for start in (2 * np.arange(sampled) + 1) * count // (2 * sampled)]
    base = overrides or f"estimator={name}"
    ours, theirs = stage(base, ROLLING, LOSSES, lambda: fit and [fit(window) for window in windows])
    return Row(f"{title} refit", ours / count, peer and (peer, theirs / sampled), in_r(name, windows))


def scipy_var(law, window, **fixed):
    return law.ppf(0.99, *law.fit(window, **fixed))


def scipy_gpd(window):
    ordered = np.sort(window)
    return stats.genpareto.fit(ordered[-100:] - ordered[-101], floc=0)


def scipy_gev(window):
    return stats.genextreme.fit(window[WINDOW % 21 :].reshape(-1, 21).max(axis=1))


def numpy_hill(window):
    ordered = np.sort(window)
    return ordered[-101] * 10 ** np.log(ordered[-100:] / ordered[-101]).mean()


def arch_garch(window, **model):
    return arch_model(window, **model).fit(disp="off").forecast(horizon=1)


def forecast():
    ours, theirs = race(
        partial(run, "experiment=forecast", LOSSES[-5000:]),
        lambda: [arch_garch(LOSSES[start : start + WINDOW]) for start in range(0, 4000, 200)],
    )
    return Row("`experiment=forecast` on 5,000 days; the peer does 1,000 GARCH fits", ours, ("arch", 50 * theirs))


def stable():
    window = LOSSES[:WINDOW]
    ours, theirs = stage("", "estimator=stable", window, lambda: stats.levy_stable.logpdf(window, 1.7, 0.1, 0, 0.7))
    return Row("Stable ML fit; peers: one log-likelihood", ours, ("SciPy", theirs), in_r("stable", [window]))


def stable_refits():
    days, window = 200, LOSSES[:WINDOW]
    peer = partial(stats.levy_stable.logpdf, window, 1.7, 0.1, 0, 0.7)
    ours, theirs = stage("estimator=stable", ROLLING, LOSSES[: WINDOW + days], peer)
    work = f"Stable ML refit, over {days} windows; peers: one log-likelihood"
    return Row(work, ours / days, ("SciPy", theirs), in_r("stable", [window]))


def bca():
    var = partial(np.quantile, q=0.99, method="inverted_cdf")
    peer = partial(stats.bootstrap, (LOSSES,), var, n_resamples=4000, vectorized=True, method="BCa")
    ours, theirs = stage("", "interval=bootstrap", LOSSES, peer)
    return Row("BCa of VaR and ES, 4,000 resamples; peers: VaR", ours, ("SciPy", theirs), in_r("bca", [LOSSES]))


def historical():
    losses = pd.Series(np.random.default_rng(0).standard_t(4, 1_000_000), name="loss")

    def peer():
        with tempfile.TemporaryDirectory() as scratch:
            losses.to_frame().assign(var=losses.rolling(WINDOW).quantile(0.99).shift()).to_csv(Path(scratch) / "v.csv")

    ours, theirs = stage("", ROLLING, losses.to_numpy(), peer)
    return Row("Historical VaR and ES of a million days, saved; peer: VaR", ours, ("pandas", theirs))


def dax_ghyp():
    curve = "backtest=rolling backtest.window=130 backtest.days=299"
    base = "data=dax level=0.9 estimator=best estimator.candidates=[normal,t,skew_t,ghyp]"
    ours, theirs = stage(base, curve, None, partial(stats.genhyperbolic.fit, LOSSES[:WINDOW]))
    return Row("The backtest of the preset `dax_ghyp`; the peer does one GH fit", ours, ("one fit", theirs))


def python(*arguments):
    with tempfile.TemporaryDirectory() as empty:
        subprocess.run([sys.executable, *arguments], cwd=empty, check=True, capture_output=True)


def start_up():
    imports = "import mlflow, scipy.stats, matplotlib.pyplot"
    ours, theirs = race(partial(python, "-m", "tailexp"), partial(python, "-c", imports))
    return Row(
        f"A default run with report and tracking: {ours / theirs:.2g} times the imports", ours, ("imports", theirs)
    )


def jobs():
    """Whole commands, so that the time to start the workers counts."""
    backtest = (
        "data=sp500 data.last=4500 estimator=ghyp backtest=expanding backtest.window=1000 backtest.tests=[kupiec]"
    )
    command = ["-m", "tailexp", *backtest.split(), "tracking=none", "report=false"]
    with on_cores(2):
        two, one = race(partial(python, *command, "jobs=2"), partial(python, *command, "jobs=1"))
    return Row("An expanding backtest of the full GH with `jobs=2`", two, ("`jobs=1`", one))


def read():
    rows = 2_000_000
    found = reading.measure(rows)
    # Peak memory is left to reading.py: a child of this large process would report its parent's peak.
    return Row(f"Loading {rows:,} dated prices", found["tailexp"][0], ("pandas", found["pandas.read_csv"][0]))


def book_backtest():
    with tempfile.TemporaryDirectory() as scratch:
        base = f"{books.write(Path(scratch), 29, 4025)} volatility=gjr estimator=gpd"
        rolling = f"backtest=rolling backtest.window={WINDOW}"
        each, one = race(partial(run, f"{base} {rolling} dependence=empirical"), partial(run, f"{base} {rolling}"))
    return Row("A backtest of 29 shares on 3,024 days, GJR and GPD, `dependence=empirical`", each, ("one series", one))


def wide_book(dependence):
    with tempfile.TemporaryDirectory() as scratch:
        folder, model = Path(scratch), f"volatility=gjr estimator=gpd dependence={dependence}"
        (half, _), (whole, peak) = (books.forecast(folder, books.write(folder, d, 2500), model) for d in (250, 500))
    work = f"One forecast of 500 shares from 2,500 days, `dependence={dependence}`; {peak:.1f} GB at most"
    return Row(work, whole, ("250 shares", half))


def _refits(name, *arguments, **options):
    return {name: partial(refits, name, *arguments, **options)}


def _by_t_likelihood(name, title, **model):
    peer = partial(arch_garch, o=1, dist="t", **model)
    return _refits(f"{name}_t", title, "arch", peer, 20, f"volatility={name} volatility.innovations=t")


COMPARISONS = {
    **_refits("t", "Student t", "SciPy", partial(scipy_var, stats.t), 8),
    **_refits("nig", "NIG", "SciPy", partial(scipy_var, stats.norminvgauss), 4),
    **_refits("hyperbolic", "Hyperbolic", "SciPy", partial(scipy_var, stats.genhyperbolic, fp=1)),
    **_refits("vg", "Variance gamma"),
    **_refits("skew_t", "Skewed t", sampled=2),
    **_refits("ghyp", "Full GH", "SciPy", partial(scipy_var, stats.genhyperbolic), 2),
    **_refits("gpd", "GPD", "SciPy", scipy_gpd, 30, "estimator=gpd estimator.k=100"),
    **_refits("gev", "GEV", "SciPy", scipy_gev, 10),
    **_refits("hill", "Hill", "NumPy", numpy_hill, 1000, "estimator=hill estimator.k=100"),
    **_refits("garch", "GARCH", "arch", arch_garch, 20, "volatility=garch estimator=normal"),
    **_by_t_likelihood("gjr", "GJR-t"),
    **_by_t_likelihood("tgarch", "Threshold GARCH-t", power=1),
    **_by_t_likelihood("egarch", "EGARCH-t", vol="EGARCH"),
    "forecast": forecast,
    "book": book_backtest,
    **{f"wide_{name}": partial(wide_book, name) for name in ("independent", "empirical", "t", "dcc")},
    "stable": stable,
    "stable_refits": stable_refits,
    "bca": bca,
    "historical": historical,
    "dax_ghyp": dax_ghyp,
    "start_up": start_up,
    "jobs": jobs,
    "reading": read,
}
