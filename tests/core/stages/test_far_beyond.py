"""A figure that lies far beyond the data says so, whatever the estimator."""

import pytest


def told(result):
    return any("beyond" in text for text in result.warnings)


@pytest.mark.parametrize("estimator", ["historical", "normal", "t", "gpd", "hill", "gev", "weibull_tail"])
def test_the_further_out_the_surer_the_warning(run, estimator):
    base = f"data=sim/t data.n=2000 estimator={estimator}"
    assert not told(run(f"{base} level=0.99"))
    assert told(run(f"{base} level=0.99999"))
    chance = f"{base} measure=tail_probability measure.tail_probability.loss="
    assert [told(run(f"{chance}{loss}")) for loss in (3, 1e4, 1e100)] == [False, True, True]
