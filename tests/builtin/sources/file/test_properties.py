"""One series in random dialects gives the same losses, and no bytes give a traceback."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailexp import TailexpError, create

DATES = pd.bdate_range("2023-12-20", periods=30)
CENTS = np.round(100_001 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.02, 30))))
LOSSES = 1 - CENTS[1:] / CENTS[:-1]
DATE_FORMATS = [
    *("%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%Y/%m/%d", "%b %d, %Y", "%d-%b-%y", "%A, %d %B %Y"),
    *("%Y-%m-%d 16:00:00", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00:00-05:00", "%m/%d/%Y 4:00 PM"),
]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\N{NO-BREAK SPACE}")]
dialects = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from(MARKS),
        "money": st.sampled_from(["{}", "${}", "{} €", " {} ", "USD {}"]),
        "date": st.sampled_from(DATE_FORMATS),
        "names": st.sampled_from(
            [("Date", "Close"), ("Datum", "Schlusskurs"), ("date", "adj_close"), ("Day", "Clôture")]
        ),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "order": st.sampled_from([range(30), range(29, -1, -1), np.random.default_rng(1).permutation(30)]),
        "title": st.sampled_from([[], [["Prices of 2024"], []], [["Currency", "USD"], ["Rows", "30"]]]),
        "footer": st.sampled_from([[], [[], ["Source: the exchange"]], [["Total", "12", "34"]]]),
        "hole": st.sampled_from([None, "", "null", "N/A", "."]),
        "swap": st.booleans(),
        "packing": st.sampled_from(["plain", "gzip", "zip"]),
    }
)


def written(dialect):
    decimal, group = dialect["marks"]
    prices = [f"{cents / 100:,.2f}".translate({ord("."): decimal, ord(","): group}) for cents in CENTS]
    rows = [
        [DATES[i].strftime(dialect["date"]), dialect["money"].format(prices[i]), str(7 + i)] for i in dialect["order"]
    ]
    if dialect["hole"] is not None:
        rows.insert(9, [pd.Timestamp("2024-01-06").strftime(dialect["date"]), dialect["hole"], "0"])
    rows = [[*dialect["names"], "Volume"], *rows]
    rows = [[row[0], row[2], row[1]] for row in rows] if dialect["swap"] else rows
    text = io.StringIO(newline="")
    writer = csv.writer(
        text, delimiter=dialect["separator"], lineterminator=dialect["newline"], quoting=dialect["quoting"]
    )
    writer.writerows([*dialect["title"], *rows, *dialect["footer"]])
    return text.getvalue().encode(dialect["encoding"])


def packed(content, packing):
    if packing != "zip":
        return gzip.compress(content) if packing == "gzip" else content
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        writer.writestr("prices.csv", content)
    return archive.getvalue()


def read(folder, content, **options):
    (folder / "prices").write_bytes(content)
    return create("data", "file", path=str(folder / "prices"), **options).load(0)


@settings(max_examples=200)
@given(dialects, st.booleans())
def test_every_dialect_gives_the_same_losses(tmp_path, monkeypatch, dialect, quick):
    # Large files are read another way, which must agree.
    monkeypatch.setattr("tailexp_builtin.sources.file.reader.delimited.QUICK_BYTES", 0 if quick else 2**20)
    dataset = read(tmp_path, packed(written(dialect), dialect["packing"]))
    np.testing.assert_allclose(dataset.sample.losses, LOSSES, rtol=1e-9)
    assert list(dataset.sample.dates.astype("datetime64[D]")) == list(DATES[1:].to_numpy().astype("datetime64[D]"))
    assert dataset.dropped == (dialect["hole"] is not None)


@pytest.mark.parametrize("save", ["to_excel", "to_parquet"])
def test_typed_files_give_the_same_losses(tmp_path, save):
    content = io.BytesIO()
    getattr(pd.DataFrame({"Close": CENTS / 1000, "Volume": 5}, DATES)[::-1], save)(content)
    np.testing.assert_allclose(read(tmp_path, content.getvalue()).sample.losses, LOSSES, rtol=1e-9)


def test_a_compact_date_with_a_separator_stuck_to_it(tmp_path):
    dataset = read(tmp_path, b"Date;Close\n20240112; 100\n20240115; 110\n")
    assert list(dataset.sample.losses) == pytest.approx([-0.1])


def result_or_refusal(folder, content, **options):
    try:
        return bool(np.isfinite(read(folder, content, **options).sample.losses).all())
    except TailexpError as error:
        return len(str(error)) > 20


STARTS = [b"", b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"Date,Close\n", b"loss\n1\n"]
scraps = st.binary(max_size=200) | st.text('0123456789,;.-/:\t\n\r"e%( a', max_size=200).map(str.encode)


@settings(max_examples=300)
@given(st.sampled_from(STARTS), scraps, st.sampled_from([None, "prices", "losses"]))
def test_arbitrary_bytes(tmp_path, start, rest, kind):
    assert result_or_refusal(tmp_path, start + rest, kind=kind)


@settings(max_examples=100)
@given(dialects, st.integers(0, 600), st.integers(0, 20), scraps)
def test_damaged_files(tmp_path, dialect, place, length, scrap):
    content = packed(written(dialect), dialect["packing"])
    assert result_or_refusal(tmp_path, content[:place] + scrap[:8] + content[place + length :])
