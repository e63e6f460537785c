import multiprocessing.pool
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import python, times

from oscsim._support.threads import finished


@pytest.mark.parametrize(
    "call",
    [
        "oscsim.evolve(eq.sample(1_000_000, 0), 1e6, 'heap')",
        "oscsim.evolve(eq.sample(1_000_000, 0), 1e6, 'sweep')",
        "oscsim.transition_times(2, -3.5, 2000, 8)",
    ],
)
def test_ctrl_c_ends_a_run_that_would_take_days(call):
    code = (
        "import oscsim, signal, threading\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "eq = oscsim.equilibrium(2, -2.8)\n"
        "oscsim.evolve(eq.sample(30, 0), 1.5); oscsim.transition_times(2, -2.5, 30, 1)\n"
        f"threading.Timer(1, print, ['running'], dict(flush=True)).start(); {call}"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        try:
            child.stdout.readline()
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


def test_a_thread_may_outlive_the_main_one():
    code = """import threading, oscsim
def later():
    threading.main_thread().join()
    print(oscsim.evolve(oscsim.State([0.2, 0.6], [0, 0]), 3).time)
    print(len(oscsim.transition_times(2, -2.5, 30, 4)))
threading.Thread(target=later).start()"""
    assert python(code).split() == ["3.0", "4"]


def test_a_multiprocessing_pool_is_told_what_to_use():
    with multiprocessing.pool.ThreadPool(1) as pool:
        with pytest.raises(TypeError, match="concurrent.futures.ProcessPoolExecutor"):
            times(executor=pool)


def test_the_costliest_jobs_go_first():
    with ThreadPoolExecutor(1) as one:
        results = finished(str.upper, "abc", executor=one, costs=[2, 1, 3])
        assert [future.result() for _, future in results] == ["C", "A", "B"]
