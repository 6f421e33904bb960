import multiprocessing
import os
import time

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tailexp.parallel import pool
from tailexp.parallel.pool import meanwhile
from tailexp.parallel.threads import one_thread

needs_a_spare_core = pytest.mark.skipif(not pool.FORKS or pool.cores() < 2, reason="needs a spare core to fork to")


@needs_a_spare_core
def test_the_work_is_done_in_another_process():
    with meanwhile(os.getpid) as answers:
        assert answers == []
    [process] = answers
    assert process != os.getpid()


@needs_a_spare_core
@pytest.mark.parametrize("work", [lambda: 1 / 0, lambda: os._exit(1), lambda: (each for each in "not picklable")])
def test_work_that_fails_leaves_no_answer(work):
    with meanwhile(work) as answers:
        pass
    assert answers == []


@needs_a_spare_core
@pytest.mark.parametrize("work", [lambda: print("Hear"), lambda: os.write(2, b"Hear")])
def test_work_that_prints_is_not_heard_and_leaves_no_answer(work, capfd):
    with meanwhile(work) as answers:
        pass
    assert answers == []
    assert capfd.readouterr() == ("", "")


@needs_a_spare_core
def test_an_interrupt_of_the_block_ends_the_worker():
    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), meanwhile(lambda: time.sleep(3600)):
        raise KeyboardInterrupt
    assert set(multiprocessing.active_children()) <= before


def test_nothing_is_started_without_a_spare_core(monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "cores", lambda _: 1)
    with meanwhile((tmp_path / "done").touch) as answers:
        pass
    assert answers == []
    assert not (tmp_path / "done").exists()


def test_one_thread_lasts_for_its_block_and_can_be_nested():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if "numpy" in each["filepath"]}

    with threadpool_limits(2):
        before = threads()
        with one_thread():
            with one_thread():
                assert threads() <= {1}
            assert threads() <= {1}
        assert threads() == before
