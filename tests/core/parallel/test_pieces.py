import multiprocessing
import os
import threading

import numpy as np
import pandas as pd
import pytest

from tailexp import TailexpError
from tailexp.parallel import pieces, pool


@pytest.fixture
def handed_over(monkeypatch):
    """Spreads even the least work over two workers, and lists how many items went to them each time."""
    counts, in_parallel = [], pieces._in_parallel

    def counting(work, items, first, jobs):
        counts.append(len(items) - first)
        return in_parallel(work, items, first, jobs)

    monkeypatch.setattr(pieces, "WORTH_SPREADING", 0)
    monkeypatch.setattr(pieces, "cores", lambda *_: 2)
    monkeypatch.setattr(pieces, "_in_parallel", counting)
    return counts


def metrics(result):
    return {name: value for name, value in result.metrics.items() if not name.startswith("time/")}


def tables(result):
    return {path.relative_to(result.folder): path.read_bytes() for path in result.folder.rglob("*.csv")}


def assert_same_with_workers(run, overrides, handed_over):
    alone = run(f"{overrides} jobs=1")
    assert not handed_over
    together = run(f"{overrides} jobs=2")
    assert handed_over
    np.testing.assert_equal(metrics(together), metrics(alone))
    assert together.warnings == alone.warnings
    assert tables(together) == tables(alone)


@pytest.mark.parametrize(
    "overrides",
    [
        "volatility=garch estimator=t backtest=rolling backtest.window=500 backtest.days=400",
        "estimator=gpd interval=bootstrap interval.resamples=400",
        "study=dither study.repeats=200 study.amplitudes=[0.001]",
        "data=sim/t study=accuracy study.repeats=20",
    ],
)
def test_results_do_not_depend_on_jobs(run, handed_over, overrides):
    assert_same_with_workers(run, overrides, handed_over)


def test_results_from_a_file_do_not_depend_on_jobs(run, handed_over, tmp_path, sp500):
    path = tmp_path / "losses.csv"
    pd.DataFrame({"date": pd.bdate_range("2010-01-04", periods=1200), "loss": sp500[:1200]}).to_csv(path, index=False)
    assert_same_with_workers(run, f"data=file data.path={path} estimator=t backtest=rolling", handed_over)


def test_other_processes_do_the_work_and_the_order_is_kept(handed_over):
    items, processes = zip(*pieces.spread(lambda item: (item, os.getpid()), range(20), "Work", 2), strict=True)
    assert items == tuple(range(20))
    assert os.getpid() not in processes[1:]


def test_an_error_in_a_worker_keeps_its_kind_and_cause(handed_over):
    def work(item):
        if item == 3:
            raise TailexpError("Too few losses.")

    with pytest.raises(TailexpError, match="Too few losses"):
        pieces.spread(work, range(5), "Work", 2)
    assert handed_over


def test_an_error_that_is_returned_stays_a_value(handed_over):
    assert [str(each) for each in pieces.spread(TailexpError, "abcd", "Work", 2)] == list("abcd")


def test_a_dead_worker_is_a_plain_error(handed_over):
    with pytest.raises(TailexpError, match=r"died \(signal 9\)"):
        pieces.spread(lambda item: item == 3 and os.kill(os.getpid(), 9), range(5), "Work", 2)


def test_workers_start_no_workers_of_their_own(handed_over):
    def processes(_):
        return set(pieces.spread(lambda _: os.getpid(), range(4), "Inner", 2))

    assert [len(found) for found in pieces.spread(processes, range(3), "Outer", 2)[1:]] == [1, 1]


def test_work_can_be_spread_from_a_thread(handed_over):
    found = []
    thread = threading.Thread(target=lambda: found.extend(pieces.spread(abs, [-1, -2, -3, -4], "Work", 2)))
    thread.start()
    thread.join()
    assert found == [1, 2, 3, 4]


def test_workers_that_cannot_be_forked_take_closures_too(handed_over, monkeypatch):
    monkeypatch.setattr(pool, "FORKS", False)
    offset = 10
    assert pieces.spread(lambda item: item + offset, range(4), "Work", 2) == [10, 11, 12, 13]


def test_a_daemon_does_the_work_itself(handed_over, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert pieces.spread(abs, [-1, -2, -3, -4], "Work", 2) == [1, 2, 3, 4]
    assert not handed_over


def test_an_exit_in_a_worker_is_an_exit_and_the_others_stop_in_silence(handed_over, capfd):
    def work(item):
        if item == 1:
            raise SystemExit(3)

    for _ in range(10):
        with pytest.raises(SystemExit, match="3"):
            pieces.spread(work, range(5), "Work", 2)
    assert capfd.readouterr().err == ""


def test_many_parts_come_back_in_their_order(handed_over):
    assert pieces.spread(lambda item: item**2, range(17), "Squares", jobs=2) == [item**2 for item in range(17)]
    assert handed_over == [17 if pieces.FORKS else 16]
