"""Kernels that run one notebook after another.

Starting a kernel and importing oscsim takes longer than most pages do. So a kernel is kept, and is
cleared of its variables between pages. The tests run each page in a new one.
"""

import os
from pathlib import Path
from queue import Empty, SimpleQueue

import nbformat
import zmq
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

KERNEL_ENVIRONMENT = {
    "TQDM_DISABLE": "1",  # or progress bars would be frozen into the pages
    # The pages fill the cores, so BLAS must not add threads of its own.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
OWN_HISTORY = "--HistoryManager.hist_file=:memory:"  # or kernels compete for one file
CLEAR = "__import__('os').chdir({folder!r}); get_ipython().reset()"


def start() -> AsyncKernelManager:
    kernel = AsyncKernelManager()
    if zmq.has("curve"):  # a kernel warns at every start unless its connection is encrypted
        kernel.transport_encryption = "auto"
    run_sync(kernel.start_kernel)(
        extra_arguments=[OWN_HISTORY], env=os.environ | KERNEL_ENVIRONMENT
    )
    return kernel


def stop(kernel: AsyncKernelManager) -> None:
    run_sync(kernel.shutdown_kernel)(now=True)


def drop_record(notebook: nbformat.NotebookNode) -> None:
    """The record is for programs, and Sphinx warns that it cannot show it."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/json", None)


class Kernels:
    """As many kernels as there are notebooks running at once."""

    def __init__(self) -> None:
        self.idle: SimpleQueue[AsyncKernelManager] = SimpleQueue()

    def execute(self, path: Path, timeout: int) -> tuple[str, str]:
        """A notebook with its outputs, and the error that stopped it, if one did."""
        try:
            kernel = self.idle.get_nowait()
        except Empty:
            kernel = start()
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.insert(0, nbformat.v4.new_code_cell(CLEAR.format(folder=str(path.parent))))
        client = NotebookClient(notebook, km=kernel, timeout=timeout, record_timing=False)
        failure = ""
        try:
            client.execute()
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            failure = str(error)
        if client.kc:
            client.kc.stop_channels()
        if failure:
            stop(kernel)
        else:
            self.idle.put(kernel)
        del notebook.cells[0]
        drop_record(notebook)
        return nbformat.writes(notebook), failure

    def shut_down(self) -> None:
        while not self.idle.empty():
            stop(self.idle.get())
