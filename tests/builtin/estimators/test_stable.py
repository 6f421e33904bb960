import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, TailexpError, Windows
from tailexp_builtin.common.laws.stable import StandardStable
from tailexp_builtin.estimators.stable import Stable, likelihood
from tailexp_builtin.estimators.stable.contour_likelihood import contour_derivatives

METHODS = pytest.mark.parametrize("method", ["ml", "quantile"])


def draws(alpha, beta, size, seed=0):
    return StandardStable(alpha, beta).sample(size, np.random.default_rng(seed))


def test_dax_reaches_the_maximum_of_scipys_density(dax):
    fit = Stable().fit(Sample(dax))
    assert fit.parameters["alpha"] == pytest.approx(1.7421, rel=1e-3)
    assert fit.loglik == pytest.approx(5969.43, abs=0.02)
    assert fit.loglik == pytest.approx(fit.distribution.log_density(dax).sum())


@METHODS
@pytest.mark.parametrize(("alpha", "beta"), [(0.6, 0.3), (1, 0.5), (1.4, -0.6), (1.8, 0)])
def test_parameters_are_recovered(method, alpha, beta):
    fit = Stable(method=method).fit(Sample(3 + 2 * draws(alpha, beta, 3000)))
    for name, truth in {"alpha": alpha, "beta": beta, "scale": 2, "loc": 3}.items():
        assert abs(fit.parameters[name] - truth) < 3.5 * fit.errors[name] < 1


@METHODS
def test_standard_errors_match_the_scatter(method):
    fits = [Stable(method=method).fit(Sample(draws(1.4, 0.3, 600, seed))) for seed in range(40)]
    for name in fits[0].parameters:
        scatter = np.std([fit.parameters[name] for fit in fits])
        assert np.median([fit.errors[name] for fit in fits]) == pytest.approx(scatter, rel=0.3)


@METHODS
@settings(max_examples=6, deadline=None, derandomize=True)
@given(power=st.integers(-12, 12), shift=st.floats(-100, 100), seed=st.integers(0, 99))
def test_units_and_location_carry_through(method, power, shift, seed):
    losses = draws(1.5, 0.2, 200, seed)
    plain, moved = (Stable(method=method).fit(Sample(x)).distribution for x in (losses, 10.0**power * (losses + shift)))
    assert moved.quantile(0.99) / 10.0**power - shift == pytest.approx(plain.quantile(0.99), rel=1e-5)


def test_the_quantile_method_reproduces_the_samples_quantile_ranges(dax):
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    ours = Stable(method="quantile").fit(Sample(dax)).distribution.quantile(levels)
    theirs = np.quantile(dax, levels, method="hazen")
    assert [*ours[::2], ours[3] - ours[1]] == pytest.approx([*theirs[::2], theirs[3] - theirs[1]], abs=1e-8)


@METHODS
def test_bounds_are_reported(method):
    light = Stable(method=method).fit(Sample(np.linspace(0, 1, 200)))
    assert (light.parameters["alpha"], light.parameters["beta"]) == (2, 0)
    assert "alpha = 2" in light.warnings[0]
    skewed = Stable(method=method).fit(Sample(stats.expon.ppf(np.linspace(0.002, 0.998, 250))))
    assert "beta = 1" in skewed.warnings[0]
    assert np.isnan(skewed.errors["beta"])


@pytest.mark.parametrize("seed", range(8))
def test_it_fits_no_worse_than_the_normal(seed):
    losses = draws(2, 0, 130, seed)
    assert Stable().fit(Sample(losses)).loglik > stats.norm.logpdf(losses, losses.mean(), losses.std()).sum() - 1e-5


def test_exact_zeros_do_not_capture_the_fit(dax):
    losses = np.where(np.arange(len(dax)) % 10, dax, 0)
    assert Stable().fit(Sample(losses)).distribution.quantile(0.99) == pytest.approx(np.quantile(losses, 0.99), rel=0.3)


@METHODS
@pytest.mark.parametrize(
    ("losses", "cause"),
    [(np.ones(50), "constant"), (np.arange(5.0), "at least 20"), (np.r_[np.zeros(90), -5:5], "collapses")],
)
def test_refusals(method, losses, cause):
    with pytest.raises(TailexpError, match=f"stable estimator .*{cause}"):
        Stable(method=method).fit(Sample(losses))


def test_windows_get_what_single_fits_get(dax):
    starts = np.array([0, 1, 50])
    batch = Stable().fit_many(Windows(Sample(dax), starts, starts + 250))
    for index, start in enumerate(starts):
        assert batch[index].quantile(0.99) == Stable().fit(Sample(dax[start : start + 250])).distribution.quantile(0.99)


@METHODS
def test_a_window_is_fitted_or_refused_whatever_its_neighbours(method):
    parts = [draws(2, 0, 60), np.zeros(30), draws(1.5, 1, 90), draws(0.7, 0.2, 40), draws(1.2, 0, 5)]
    sizes = np.array([len(part) for part in parts])
    batch = Stable(method=method).fit_many(
        Windows(Sample(np.concatenate(parts)), sizes.cumsum() - sizes, sizes.cumsum())
    )
    assert set(batch.failures) == {1, 4}
    for index in 0, 2, 3:
        alone, among_others = Stable(method=method).fit(Sample(parts[index])), batch.fits[index]
        assert (among_others.parameters, among_others.loglik) == (alone.parameters, alone.loglik)
        assert batch.integral(0.99, 1)[index] == alone.distribution.integral(0.99)
    assert Stable(method=method).fit_many(Windows.whole(Sample(np.zeros(30)))).failures.keys() == {0}


@pytest.mark.parametrize("alpha", [0.8, 0.998, 1.002, 1.3, 1.7, 1.9999, 2])
@pytest.mark.parametrize("beta", [-1, 0.3, 0.99])
def test_the_contour_gives_zolotarevs_density_or_declines(alpha, beta):
    z = np.sinh(np.append(np.linspace(-3, 3, 31), [-15, -13, -9, -5, 5, 9, 13, 15]))
    for each, exact in zip(z, StandardStable(alpha, beta).log_density(z), strict=True):
        if found := contour_derivatives(np.array([each]), np.array([alpha, beta, 0, 0])):
            assert found[0] == pytest.approx(exact, abs=2e-8)
        else:
            assert exact < -10 or alpha < 1


@pytest.mark.parametrize("point", [(0.9, 0.4, 0.1, 0.2), (1.01, -0.6, -0.3, 0), (1.9, 0.8, 0.2, -0.1)])
def test_the_contours_derivatives_match_differences(point):
    values, point = np.sort(draws(*point[:2], 200)), np.array(point)
    _, gradient, hessian = contour_derivatives(values, point)
    moves = [[contour_derivatives(values, point + sign * step) for sign in (1, -1)] for step in 1e-5 * np.eye(4)]
    assert gradient == pytest.approx([(up[0] - down[0]) / 2e-5 for up, down in moves], rel=1e-5)
    assert hessian == pytest.approx(np.array([(up[1] - down[1]) / 2e-5 for up, down in moves]), rel=1e-5)


@pytest.mark.parametrize(
    ("alpha", "beta", "outlier"), [(1.98, 0, 0), (1, 0.5, 0), (1.3, -1, 0), (0.85, 0.2, 0), (2, 0, 60), (1.7, 0, -1e7)]
)
def test_zolotarevs_integrals_alone_reach_the_same_fit(monkeypatch, alpha, beta, outlier):
    sample = Sample(np.append(draws(alpha, beta, 300), outlier))
    fit = Stable().fit(sample)
    monkeypatch.setattr(likelihood, "contour_derivatives", lambda *_: None)
    slow = Stable().fit(sample)
    assert fit.parameters == pytest.approx(slow.parameters, abs=1e-5)
    assert fit.errors == pytest.approx(slow.errors, rel=0.01, nan_ok=True)
    assert fit.loglik == pytest.approx(fit.distribution.log_density(sample.losses).sum(), abs=1e-6)


def test_the_source_knows_its_truth(run):
    assert run("data=sim/stable data.alpha=1.5 level=0.99999").metrics["truth/var"] == pytest.approx(735.546, rel=1e-5)
    with pytest.raises(TailexpError, match=r"data\.beta"):
        run("data=sim/stable data.beta=2")
