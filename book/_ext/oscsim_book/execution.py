"""Run the notebooks, one on each core, keep them in `_build/executed`, and hand those to Sphinx.

The notebooks run in kernel processes, so the threads here only wait.
"""

import os
import subprocess
import sys
import threading
import time
from multiprocessing.pool import AsyncResult, ThreadPool
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from oscsim._support.threads import cores

from .enrich import enriched
from .kernels import KERNEL_ENVIRONMENT, execute

EXECUTED = Path("_build", "executed")
MAX_KERNELS = 8  # each takes some 300 MB, and with more the slowest page sets the time anyway
COMPILE_ENGINES = Path(__file__).with_name("compile_engines.py")

logger = logging.getLogger(__name__)


class Schedule:
    """The pages of one build, in the order that the three lists in `_config.yml` give."""

    def __init__(self) -> None:
        self.running: dict[str, AsyncResult[tuple[str, str]]] = {}
        self.compiled = threading.Event()
        self.printing = threading.Lock()
        self.steps_done = 0

    def start(self, app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
        """Start the notebooks, and have Sphinx read the other pages meanwhile."""
        self.env, self.config = env, app.config
        early = self.config.pages_without_engines + self.config.slow_pages
        alone = [page for page in pages if page in self.config.pages_run_alone]
        notebooks = [page for page in pages if self.is_notebook(page) and page not in alone]
        notebooks.sort(key=lambda page: early.index(page) if page in early else len(early))
        prose = [page for page in pages if page not in notebooks + alone]
        pages[:] = prose + notebooks + alone
        self.steps = len(pages)

        # This pool's threads are daemons, so Ctrl-C ends the build without waiting for them.
        self.pool = ThreadPool(min(cores(), MAX_KERNELS))
        if notebooks or alone:
            self.steps += 1
            self.pool.apply_async(self.compile_engines)
        for page in notebooks:
            self.running[page] = self.pool.apply_async(self.run, [page])
        self.pool.close()

    def is_notebook(self, page: str) -> bool:
        return Path(self.env.doc2path(page)).suffix == ".ipynb"

    def report(self, step: str, started: float, remark: str = "") -> None:
        seconds = time.monotonic() - started
        with self.printing:
            self.steps_done += 1
            print(
                f"[{self.steps_done:2}/{self.steps}] {seconds:5.1f} s  {step}{remark}", flush=True
            )

    def compile_engines(self) -> None:
        started = time.monotonic()
        try:
            # If this fails, so will the pages, and they say why.
            command = [sys.executable, "-P", str(COMPILE_ENGINES)]
            subprocess.run(command, env=os.environ | KERNEL_ENVIRONMENT, capture_output=True)
            self.report("compiling the engines", started)
        finally:
            self.compiled.set()

    def run(self, page: str) -> tuple[str, str]:
        if page not in self.config.pages_without_engines:
            self.compiled.wait()
        started = time.monotonic()
        source, kept = Path(self.env.doc2path(page)), EXECUTED / f"{page}.ipynb"
        files = {}
        if source.parent.name == "figures":  # these offer their picture and its table
            files = {"figure_file": f"{kept.stem}.pdf", "data_file": f"{kept.stem}.csv"}
        failure = execute(source, self.env.srcdir / kept, files, self.config.nb_execution_timeout)
        self.report(page, started, " FAILED" if failure else "")
        downloads = [kept.with_name(name) for name in files.values() if not failure]
        return enriched(Path(self.env.srcdir), kept, downloads), failure

    def read(self, app: Sphinx, page: str, source: list[str]) -> None:
        """Give Sphinx the notebook that has run, in place of the one on disk."""
        self.reading_since = time.monotonic()
        if not self.is_notebook(page):
            return
        if page in self.running:
            source[0], failure = self.running.pop(page).get()
        else:  # it runs alone: every other page has been read by now
            source[0], failure = self.run(page)
        if failure:
            logger.warning("the notebook failed: %s", failure, location=page)

    def report_prose(self, app: Sphinx, doctree: nodes.document) -> None:
        if not self.is_notebook(self.env.docname):
            self.report(self.env.docname, self.reading_since)


def setup(app: Sphinx) -> None:
    for name in "pages_without_engines", "slow_pages", "pages_run_alone":
        app.add_config_value(name, default=[], rebuild="")
    schedule = Schedule()
    app.connect("env-before-read-docs", schedule.start)
    app.connect("source-read", schedule.read)
    app.connect("doctree-read", schedule.report_prose)
