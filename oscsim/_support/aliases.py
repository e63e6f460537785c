"""The import paths of earlier releases, which keep working."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MEASURES = ("transitions", "peaks", "many_sheets", "rates", "parting", "fidelity")
MOVED_MODULES = {
    "oscsim.checks": "oscsim._support.checks",
    "oscsim.compiled": "oscsim._support.compiled",
    "oscsim.files": "oscsim._support.files",
    "oscsim.store": "oscsim.ensembles.store",
    "oscsim.realizations": "oscsim.ensembles.request",
    "oscsim.forecast": "oscsim.ensembles.forecast",
    "oscsim.waiting": "oscsim._support.threads",
    "oscsim.routes": "oscsim.measures.peaks",
    "oscsim.measurements": "oscsim.measures.rates",
    **{f"oscsim.{name}": f"oscsim.measures.{name}" for name in MEASURES},
    "oscsim.ensembles.sheet": "oscsim.ensembles.spreadsheet",
    "oscsim.ensembles.cells": "oscsim.ensembles.values",
    "oscsim.notebook.archive": "oscsim.book.archive",
    "oscsim.notebook.claims": "oscsim.book.claims",
    "oscsim.notebook.comparisons": "oscsim.book.comparisons",
    "oscsim.notebook.examples": "oscsim.book.examples",
}
MOVED_NAMES = {
    "oscsim.notebook.Archive": "oscsim.book",
    "oscsim.notebook.Claims": "oscsim.book",
    "oscsim.notebook.Example": "oscsim.book",
    "oscsim.notebook.against_formula": "oscsim.book",
    "oscsim.notebook.compare": "oscsim.book",
    "oscsim.notebook.example": "oscsim.book",
    "oscsim.ensembles.FAILURES_NAMED": "oscsim.ensembles.run",
    "oscsim.ensembles.Measure": "oscsim.ensembles.request",
    "oscsim.ensembles.SETTING": "oscsim.ensembles.request",
    "oscsim.ensembles.STILL_TRUE_IF_CUT_SHORT": "oscsim.ensembles.reuse",
    "oscsim.theory.kinetics.CLOSEST": "oscsim.theory.resonances",
    "oscsim.theory.kinetics.HOTTEST": "oscsim.theory.resonances",
    "oscsim.theory.kinetics.MAX_DEPTH": "oscsim.theory.resonances",
    "oscsim.theory.orbits.overlap": "oscsim.theory.resonances",
}


class Forwarder:
    """An import hook that answers an old path with the module itself, not a copy."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name in MOVED_MODULES:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make a placeholder, which `exec_module` replaces."""

    def exec_module(self, placeholder: ModuleType) -> None:
        old = placeholder.__name__
        sys.modules[old] = importlib.import_module(MOVED_MODULES[old])


def moved(module: str, name: str) -> Any:
    """What ``module.name`` was, for a module's `__getattr__`."""
    old = f"{module}.{name}"
    if old in MOVED_MODULES:
        return importlib.import_module(MOVED_MODULES[old])
    if old in MOVED_NAMES:
        return getattr(importlib.import_module(MOVED_NAMES[old]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


sys.meta_path.append(Forwarder())
