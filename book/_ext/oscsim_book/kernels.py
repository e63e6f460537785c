"""Have papermill run a notebook in a new kernel, so that no state passes from page to page.

Importing the libraries takes longer than most pages do. So on Linux the kernels are forked from
`nursery.py`, which has imported them. Forking is unsafe on macOS, and Windows has none.
"""

import atexit
import json
import os
import subprocess
import sys
import tempfile
import threading
import uuid
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
import zmq
from jupyter_client import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from nbclient.exceptions import CellTimeoutError, DeadKernelError

KERNEL_ENVIRONMENT = {
    "TQDM_DISABLE": "1",  # or progress bars would be frozen into the pages
    "OSCSIM_RUNS": "",  # a page that is published rests on book/data alone
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # a kernel sets it, but too late
    # The pages fill the cores, so BLAS must not add threads of its own.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
FORKING = sys.platform == "linux"


class Nursery:
    """Our end of `nursery.py`, which starts at the first request and ends when we do."""

    def __init__(self) -> None:
        self.process: Any = None
        self.lock = threading.Lock()

    def fork(self, **request: Any) -> int:
        with self.lock:
            if not self.process:
                self.process = subprocess.Popen(
                    [sys.executable, "-P", Path(__file__).with_name("nursery.py")],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=os.environ | KERNEL_ENVIRONMENT,
                    start_new_session=True,  # out of reach of Ctrl-C, like any kernel
                )
                atexit.register(self.process.communicate)
            print(json.dumps(request), file=self.process.stdin, flush=True)
            if not (answer := self.process.stdout.readline()):
                raise RuntimeError("no kernel could be started; the reason is printed above")
            return int(answer)


nursery = Nursery()


class ForkedProcess(psutil.Process):
    """What Jupyter uses of a `subprocess.Popen`, for a process that is not our child."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() else 0


class Forker(LocalProvisioner):
    """Jupyter's way to launch a kernel, with a fork in place of the command."""

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        self.pid = self.pgid = nursery.fork(
            arguments=cmd[cmd.index("-f") :],
            folder=str(options.get("cwd") or Path.cwd()),
            environment=options["env"],
        )
        self.process = ForkedProcess(self.pid)
        return self.connection_info


class Kernel(AsyncKernelManager):
    """A new kernel that starts quickly."""

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        if FORKING:
            self.provisioner = Forker(kernel_spec=self.kernel_spec, parent=self)
            # Sockets in files, since kernels that start together can pick the same port.
            self.transport, self.ip = "ipc", f"{tempfile.gettempdir()}/{uuid.uuid4().hex}"
        if zmq.has("curve"):  # a kernel warns at every start unless its connection is encrypted
            self.transport_encryption = "auto"
        await super().start_kernel(**options, env=os.environ | KERNEL_ENVIRONMENT)


def complaints(notebook: nbformat.NotebookNode) -> str:
    """What the cells wrote to the standard error, as warnings do. Hidden cells count too."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "".join(output.text for output in outputs if output.get("name") == "stderr")


def execute(source: Path, target: Path, parameters: dict[str, str], timeout: int) -> str:
    """Run a notebook in the target's folder. Returns the error or the warnings that fail it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        done = papermill.execute_notebook(
            source,
            target,
            parameters,
            progress_bar=False,
            request_save_on_cell_execute=False,
            execution_timeout=timeout,
            kernel_manager_class=Kernel,
            shutdown_kernel="immediate",
            resources={"metadata": {"path": str(target.parent)}},  # `cwd` would move all threads
        )
    except (papermill.PapermillExecutionError, CellTimeoutError, DeadKernelError) as error:
        return str(error)
    return complaints(done)
