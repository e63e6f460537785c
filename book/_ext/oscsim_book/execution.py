"""Have papermill run the notebooks, on all cores, into `_build/executed`, for Sphinx to read.

The notebooks run in kernel processes, so the threads here only wait.
"""

import os
import time
from multiprocessing.pool import AsyncResult, ThreadPool
from pathlib import Path

import papermill
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from traitlets.config import Config

from oscsim._support.threads import cores
from oscsim.book.pages import BUILT

from .enrich import enriched

EXECUTED = Path("_build", "executed")
MAX_KERNELS = 8  # each takes some 300 MB, and with more the slowest page sets the time anyway
ENCRYPTED = Config(KernelManager={"transport_encryption": "auto"})  # or each kernel warns
OTHERS = "*"  # in `page_order`, the pages that it does not name
# Imports make a million objects that last, and searching them for cycles costs a second a page.
KERNEL_ARGUMENTS = ["--IPKernelApp.exec_lines=import gc; gc.disable()"]
KERNEL_ENVIRONMENT = {
    "TQDM_DISABLE": "1",  # or progress bars would be frozen into the pages
    "OSCSIM_RUNS": "",  # a page that is published rests on book/data alone
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # whatever the user's shell says
    # The pages fill the cores, so BLAS must not add threads of its own.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}

logger = logging.getLogger(__name__)


def execute(source: Path, target: Path, parameters: dict[str, str], timeout: int) -> str:
    """Run a notebook in the target's folder. Returns the error or the warnings that fail it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)  # so that no page reads the record of an earlier build
    try:
        done = papermill.execute_notebook(
            source,
            target,
            parameters,
            kernel_name="python3",  # the build's own, whichever one the notebook was saved with
            progress_bar=False,
            request_save_on_cell_execute=False,
            execution_timeout=timeout,
            shutdown_kernel="immediate",
            config=ENCRYPTED,
            extra_arguments=KERNEL_ARGUMENTS,
            resources={"metadata": {"path": str(target.parent)}},  # `cwd` would move all threads
        )
    except Exception as error:  # a cell's error, a timeout, a dead kernel or a damaged file
        return f"{type(error).__name__}: {error}"
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    return "".join(output.text for output in outputs if output.get("name") == "stderr")


class Schedule:
    """The notebooks of one build, in the `page_order` of its configuration."""

    def __init__(self) -> None:
        self.running: dict[str, AsyncResult[tuple[str, str]]] = {}

    def start(self, app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
        """Start the notebooks, and have Sphinx read the pages in the order in which they end."""
        self.env, order = env, app.config.page_order
        os.environ.update(KERNEL_ENVIRONMENT | {BUILT: str(env.srcdir / EXECUTED / "book")})
        prose = [page for page in pages if not self.is_notebook(page)]
        notebooks = [page for page in pages if page not in prose]
        notebooks.sort(key=lambda page: order.index(page if page in order else OTHERS))
        pages[:] = prose + notebooks
        print(f"Running {len(notebooks)} notebooks, the slow ones first", flush=True)
        ready = [page for page in notebooks if page not in app.config.pages_that_wait]
        # This pool's threads are daemons, so Ctrl-C ends the build without waiting for them.
        self.pool = ThreadPool(min(cores() + 1, MAX_KERNELS))  # one is often waiting for its kernel
        self.running = {page: self.pool.apply_async(self.run, [page]) for page in ready}
        self.pool.close()

    def is_notebook(self, page: str) -> bool:
        return Path(self.env.doc2path(page)).suffix == ".ipynb"

    def run(self, page: str) -> tuple[str, str]:
        """The notebook for Sphinx, and the reason if it failed."""
        started = time.monotonic()
        root, source = Path(self.env.srcdir), Path(self.env.doc2path(page))
        kept, files = EXECUTED / f"{page}.ipynb", {}
        if source.parent.name == "figures":  # these offer their picture and its table
            files = {"figure_file": f"{kept.stem}.pdf", "data_file": f"{kept.stem}.csv"}
        failure = execute(source, root / kept, files, self.env.config.nb_execution_timeout)
        remark = " FAILED" if failure else ""
        print(f"{time.monotonic() - started:6.1f} s  {page}{remark}\n", end="", flush=True)
        downloads = [kept.with_name(name) for name in files.values() if not failure]
        return enriched(root, root / kept if (root / kept).exists() else source, downloads), failure

    def read(self, app: Sphinx, page: str, source: list[str]) -> None:
        """Give Sphinx the notebook that has run, in place of the one on disk."""
        if not self.is_notebook(page):
            return
        # If it is one that waits, all the pages before it have ended by now.
        source[0], failure = self.running[page].get() if page in self.running else self.run(page)
        if failure:
            logger.warning("the notebook failed: %s", failure, location=page)


def setup(app: Sphinx) -> None:
    app.add_config_value("page_order", default=[OTHERS], rebuild="")
    app.add_config_value("pages_that_wait", default=[], rebuild="")
    schedule = Schedule()
    app.connect("env-before-read-docs", schedule.start)
    app.connect("source-read", schedule.read)
