from urllib.parse import unquote, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailexp.redaction import escaped, redact


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("at https://ann:hunter2@host:5000/x failed", "at https://***@host:5000/x failed"),
        ("http://bob:my S3CRET@host is down", "http://***@host is down"),
        ("http://bob:2024/S3CRET@host:5000/x", "http://***@host:5000/x"),
        ("http://bob smith:S3://CRET@host", "http://***@host"),
        ("https://token@host", "https://***@host"),
        ("mysql+pymysql://ann:p@s/s#w@host/db", "mysql+pymysql://***@host/db"),
        ("http://a:b@one and http://c:d@two", "http://***@one and http://***@two"),
        ("postgresql://host/db?user=ann&password=x1&ssl=1", "postgresql://host/db?user=ann&password=***&ssl=1"),
        ("postgresql://host/db?password=a;b", "postgresql://host/db?password=***"),
        ("mssql+pyodbc:///?odbc_connect=DRIVER%3DSQL Server%3BPWD%3Dx", "mssql+pyodbc:///?odbc_connect=***"),
        ("https://host/?access_token=abc", "https://host/?access_token=***"),
    ],
)
def test_credentials_are_removed(text, expected):
    assert redact(text) == expected
    assert redact(expected) == expected


@pytest.mark.parametrize("text", ["ann@example.org", "sqlite:///a@b/x.db", "http://host/a@b", "estimator.k=3"])
def test_other_text_is_kept(text):
    assert redact(text) == text


@settings(max_examples=300)
@given(st.text("aZ09 /@#?:=&'\\é", max_size=8), st.text("aZ09 /@#?:=&'\\é", max_size=8))
def test_any_password_is_hidden_and_reaches_only_its_host(before, after):
    password = f"{before}S3CRET{after}"
    uri = f"http://bob:{password}@127.0.0.1:5000/x"
    assert "S3CRET" not in redact(f"MLflow at {uri} is down.")
    parts = urlsplit(escaped(uri))
    assert (parts.hostname, parts.path, unquote(parts.password)) == ("127.0.0.1", "/x", password)


def test_a_port_and_a_path_are_not_sent_to_another_host():
    assert escaped("http://host:5000/a@b") == "http://host:5000/a@b"
