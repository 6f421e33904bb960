import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailexp.errors import TailexpError
from tailexp.tracking.client import quiet_mlflow
from tailexp.tracking.record import read_record, safe_keys


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.text("a_2./@%=,()[]+: é\n", max_size=6) | st.text(max_size=300), unique=True))
def test_every_value_gets_a_key_that_mlflow_accepts(keys):
    with quiet_mlflow():
        from mlflow.utils.validation import _validate_metric

    safe = safe_keys({key: index for index, key in enumerate(keys)})
    assert sorted(safe.values()) == list(range(len(keys)))
    for key in safe:
        _validate_metric(key, 1.0, 0, 0)


def test_a_valid_key_keeps_its_name_in_a_clash():
    assert safe_keys({"var@99": 1, "var_99": 2}) == {"var_99": 2, "var_99_2": 1}


def test_a_run_lasts_as_long_as_its_stages(tmp_path, make_folder):
    record = read_record(make_folder(tmp_path, metrics={"time/fit": 0.5, "time/backtest": 2, "risk/var": 9}))
    assert record.ended - record.started == 2500


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("estimator=gpd level=0.99", "gpd level=0.99 | dax rolling"),
        ("volatility=none +estimator.k=50", "k=50 | dax gpd 0.99 rolling"),
        ("volatility=none", "volatility=none | dax gpd 0.99 rolling"),
        ("data.path='in/my prices.csv' ~study", "my prices.csv | dax gpd 0.99 rolling"),
        ("", "dax gpd 0.99 rolling"),
    ],
)
def test_a_name_leads_with_what_differs_within_the_sweep(tmp_path, make_folder, label, name):
    assert read_record(make_folder(tmp_path, tags={"tailexp.label": label})).name == name


def test_credentials_never_reach_the_record(tmp_path, make_folder):
    uri = "https://ann:hunter2@host"
    folder = make_folder(tmp_path, config={"tracking": {"uri": uri}}, overrides=[f"tracking.uri={uri}"], error=uri)
    assert "hunter2" not in repr(read_record(folder))


@pytest.mark.parametrize(("text", "message"), [("{", "not a readable"), ("[]", "readable"), ('{"format": 2}', "Upgr")])
def test_an_unreadable_result_is_refused(tmp_path, text, message):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(TailexpError, match=message):
        read_record(tmp_path)
