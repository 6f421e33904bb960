import pytest

import tailexp
from tailexp import TailexpError


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("level=99", r"level=0\.99"),
        ("level=high", "must be a number"),
        ("levl=0.9", "Did you mean 'level'"),
        ("estimator=gdp", "Did you mean 'gpd'"),
        ("estimater=gpd", "Did you mean 'estimator'"),
        ("measure=[var,se]", "Did you mean 'es'"),
        ("measure=[]", "No measure"),
        ("estimator=gpd estimator.treshold=1", "Did you mean 'threshold'"),
        ("+estimator.methd=linear", "Did you mean 'method'"),
        ("estimator.method=liner", "Did you mean 'linear'"),
        ("backtest.window=100", "belongs to backtest=expanding or rolling"),
        ("backtest=rolling backtest.window=2.5", "whole number"),
        ("backtest=rolling backtest.window=5000", "1,859 losses"),
        ("backtest=rolling backtest.days=1800", "1,609 days"),
        ("backtest=rolling backtest.tests=[kupeic]", "Did you mean 'kupiec'"),
        ("estimator=t,normal", "tailexp -m"),
        ("estimator=[t,normal]", "one name"),
        ("estimator=t data.last=5", "at least 10 losses and got 5"),
        ("data=file", "data.path"),
        ("data=file data.path=nowhere.csv", "no file nowhere.csv"),
        ("data=sp500 data.start=2030", "from 1999-01-05 to 2018-12-31"),
        ("data=sp500 data.start=soon", "not a date"),
        ("data.start=1995-01-01", "no dates"),
        ("data=eustocks data.weights=[1,1,1]", "3 entries for 4 assets"),
        ("position=0", "below 0 for a short"),
        ("gpd", "key=value"),
        ("seed=-1", "0 or more"),
    ],
)
def test_bad_input_names_cause_and_mend(run, overrides, message):
    with pytest.raises(TailexpError, match=message):
        run(overrides)


def test_the_config_is_checked_before_the_data_is_read(run):
    with pytest.raises(TailexpError, match="repeats"):
        run("data=file data.path=nowhere.csv study=dither study.repeats=0")


def test_a_string_is_no_list_of_overrides():
    with pytest.raises(TailexpError, match="as a list"):
        tailexp.run("estimator=t")


def test_a_users_config_may_not_hide_a_built_in(run, tmp_path):
    (tmp_path / "mine/estimator").mkdir(parents=True)
    (tmp_path / "mine/estimator/gpd.yaml").write_text("name: gpd\nk: 50\n")
    with pytest.raises(TailexpError, match="both tailexp and the folder"):
        run("estimator=gpd", config_dir=str(tmp_path / "mine"))
