import multiprocessing.pool

import pytest
from conftest import python, times

CTRL_C = """import _thread, os, signal, threading, oscsim
from oscsim.engines import grid
from oscsim.ensembles import forecast

signal.signal(signal.SIGINT, signal.default_int_handler)
forecast.WORTH_SAYING = float("inf")
many = oscsim.equilibrium(0, -2.0).sample(400_000, 0)
oscsim.evolve(oscsim.State([0.2, 0.6], [0, 0]), 1)  # compile before the clock runs
oscsim.transition_times(2, -2.5, 30, 1)

def interrupted(kernel):
    def run(*arguments, **options):
        if keyboard.acquire(blocking=False):
            _thread.interrupt_main()
        return kernel(*arguments, **options)
    return run

grid.march, grid.first_passage = interrupted(grid.march), interrupted(grid.first_passage)
for call in {calls}:
    keyboard = threading.Lock()
    try:
        eval(call)
    except KeyboardInterrupt:
        workers = [one for one in threading.enumerate()[1:] if not one.daemon]
        for worker in workers:
            worker.join(30)
        print(call, "goes on" if any(one.is_alive() for one in workers) else "stopped", flush=True)
os._exit(0)"""


def test_ctrl_c_ends_a_run_that_would_take_days():
    """The key is pressed as the kernel is entered, so only the flag can end its thread."""
    calls = [f"oscsim.evolve(many, 1e6, '{engine}')" for engine in ("heap", "sweep", "mesh")]
    calls += [f"oscsim.transition_times(2, -3.3, 2000, 8, engine='{e}')" for e in ("auto", "mesh")]
    assert python(CTRL_C.format(calls=calls)).splitlines() == [f"{one} stopped" for one in calls]


def test_a_multiprocessing_pool_is_told_what_to_use():
    with multiprocessing.pool.ThreadPool(1) as pool:
        with pytest.raises(TypeError, match="executor must be of type Executor"):
            times(executor=pool)
