"""Limits on processor time, in any thread and with no signal."""

import math
import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from epidsym.algebra.budget import OverBudget, checkpoint, seconds_left, time_limit

LONG = 20


def spin(seconds=LONG):
    """A loop with no checkpoint, as in SymPy."""
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def stopped_after(limit):
    start = time.thread_time()
    with pytest.raises(OverBudget), time_limit(limit):
        spin()
    return time.thread_time() - start


def test_a_loop_with_no_checkpoint_is_stopped_in_any_thread():
    with ThreadPoolExecutor(2) as pool:
        used = [*pool.map(stopped_after, [0.05, 0.1]), stopped_after(0.05)]
    assert all(limit <= seconds < LONG for limit, seconds in zip([0.05, 0.1, 0.05], used, strict=True))


def test_neither_waiting_nor_another_threads_work_counts():
    with ThreadPoolExecutor(1) as pool, time_limit(0.1):
        pool.submit(spin, 0.3).result()
        checkpoint()
        assert seconds_left() > 0


def test_the_nearest_limit_holds_and_the_outer_one_returns():
    with time_limit(100):
        with pytest.raises(OverBudget), time_limit(0.01), time_limit(50):
            spin()
        assert 50 < seconds_left() < 100
    assert seconds_left() == math.inf


def test_a_swallowed_exception_comes_again():
    with pytest.raises(OverBudget), time_limit(0.01):
        with suppress(OverBudget):
            spin()
        spin()


def test_an_import_and_a_finaliser_run_to_their_end(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("for _ in range(3_000_000): pass\nwhole = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    finished = []

    class Slow:
        def __del__(self):
            spin(0.1)
            finished.append(True)

    for work in (Slow, lambda: __import__("slow_module")):
        with pytest.raises(OverBudget), time_limit(0.03):
            work()
            spin()
    assert finished
    assert sys.modules.pop("slow_module").whole


def test_no_exception_arrives_after_its_block(monkeypatch):
    monkeypatch.setattr("epidsym.algebra.budget._SECONDS_BETWEEN_LOOKS", 1e-5)
    monkeypatch.setattr("epidsym.algebra.budget._SECONDS_BEFORE_RAISING_AGAIN", 0)
    generator, interval, stopped = random.Random(1), sys.getswitchinterval(), 0
    sys.setswitchinterval(1e-5)
    try:
        for _ in range(5000):
            try:
                with time_limit(generator.uniform(0, 1e-4)):
                    spin(generator.uniform(0, 2e-4))
            except OverBudget:
                stopped += 1
            assert seconds_left() == math.inf
    finally:
        sys.setswitchinterval(interval)
    assert stopped
