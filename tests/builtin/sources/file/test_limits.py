import gzip

import openpyxl
import pytest

from tailexp import TailexpError, create

READER = "tailexp_builtin.sources.file.reader"


def read(path):
    return create("data", "file", path=str(path)).load(0)


def test_a_huge_file_is_refused_by_its_size_alone(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3 * 2**30)
    with pytest.raises(TailexpError, match="limit is 2 GiB"):
        read(tmp_path / "huge.csv")


@pytest.mark.parametrize("members", [1, 8])  # A gzip file states only the size of its last member.
def test_the_limit_holds_after_unpacking(tmp_path, monkeypatch, members):
    monkeypatch.setattr(f"{READER}.container.MOST_BYTES", 2 * 2**20)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"loss\n") + gzip.compress(b"1.5\n" * (2**20 // members)) * members)
    with pytest.raises(TailexpError, match="too large"):
        read(tmp_path / "a.gz")


@pytest.mark.parametrize("rows", [2000, 400_000])
def test_too_many_rows(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(f"{READER}.delimited.MOST_ROWS", 1000)
    (tmp_path / "a.csv").write_text("loss\n" + "1.5\n" * rows)
    with pytest.raises(TailexpError, match="limit of 1,000 rows"):
        read(tmp_path / "a.csv")


def test_a_stray_far_cell_does_not_exhaust_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "loss", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(TailexpError, match="XFD1048576"):
        read(tmp_path / "a.xlsx")


def test_a_late_fault_in_a_large_file_has_its_line(tmp_path):
    (tmp_path / "a.csv").write_text(
        "title\n\nid,loss\n" + "".join(f"{row},1.25\n" for row in range(150_000)) + "\n7,x1\n8,2\n"
    )
    with pytest.raises(TailexpError, match="line 150005"):
        read(tmp_path / "a.csv")
