"""A process that imports the slow libraries once, and forks a new kernel for each request.

It runs no page and never imports oscsim, so each kernel begins in the same state. A request is a
line of JSON on the standard input, and the answer is the kernel's process id.
"""

import gc
import importlib
import json
import os
import signal
import sys
from contextlib import suppress
from typing import Any

# Only what oscsim itself imports, or a page could forget an import and pass. Not ipywidgets, which
# looks for its kernel when it is imported.
LIBRARIES = ["matplotlib.figure", "pandas", "scipy.integrate", "scipy.interpolate", "scipy.stats"]


def load_libraries() -> None:
    import ipykernel.kernelapp  # noqa: F401
    import numba

    for name in LIBRARIES:
        importlib.import_module(name)
    numba.njit(lambda: 0)()  # numba loads most of itself at its first call
    gc.freeze()  # so that no kernel's garbage collector has to walk all this


def reap(*_: Any) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def become_kernel(arguments: list[str], folder: str, environment: dict[str, str]) -> None:
    from ipykernel.kernelapp import IPKernelApp

    class App(IPKernelApp):
        def write_connection_file(self, **_: Any) -> None:
            """The build has written it, and would find it empty if we wrote it again just now."""

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()  # a kernel is stopped with its whole process group
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in sys.stdin, sys.stdout:  # these carry the requests and the answers
        os.dup2(nowhere, stream.fileno())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    App.launch_instance([*arguments, f"--IPKernelApp.parent_handle={os.getppid()}"])


def serve() -> None:
    load_libraries()
    signal.signal(signal.SIGCHLD, reap)
    for request in sys.stdin:
        if not (kernel := os.fork()):
            return become_kernel(**json.loads(request))
        print(kernel, flush=True)


if __name__ == "__main__":
    serve()
