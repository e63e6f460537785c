"""Repeat a measurement over many realizations, in parallel and resumably.

`request` lists the runs, `reuse` finds those that a `Store` has, and `run` computes the others.
"""

from .request import MAX_RUNS, initial_states, realization
from .run import EnsembleError, ensemble

__all__ = ["MAX_RUNS", "EnsembleError", "ensemble", "initial_states", "realization"]
