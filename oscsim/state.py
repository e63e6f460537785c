"""N sheets at one instant."""

import io
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ._support.checks import file_path, number, numbers, whole
from ._support.compiled import kernel
from ._support.files import output_path, write_atomically
from .units import ENERGY_UNIT, Array

MAX_PARTICLES = 1_000_000  # one t_dyn of so many takes the sweep half an hour
MAX_SPEED = 1e9  # the clock resolves 1e-16 t_dyn, in which such a sheet moves 1e-7 L
MAX_TIME = 1e15  # beyond this a double cannot count whole steps
FORMAT = 2  # of a saved state; one with no `first_energy` is saved in format 1, which lacks it


@kernel
def energies(x: Array, v: Array) -> tuple[float, float, float]:
    """K, Φ and V of sheets ordered by position, in ``|E_c1|`` (Eqs. 5 and 6)."""
    mass = 1.0 / x.size
    kinetic = self_gravity = external = 0.0
    for i in range(x.size):
        offset = x[i] - 0.5
        kinetic += v[i] * v[i] / 2
        self_gravity += ((i + 0.5) * mass - 0.5) * offset
        external -= (offset * offset + 0.25) / 2
    unit = mass / ENERGY_UNIT
    return kinetic * unit, self_gravity * unit, external * unit


def _in_order(x: Array, v: Array) -> tuple[Array, Array]:
    """Copies in the order of position, and of velocity where two positions are equal."""
    order = np.argsort(x)
    ordered = x[order]
    if (ordered[1:] == ordered[:-1]).any():  # rare, and a sort by two keys is five times slower
        order = np.lexsort((v, x))
    return ordered, v[order]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class State:
    """Positions and velocities of N equal sheets. A state never changes.

    Parameters
    ----------
    x, v : array-like
        Positions from 0 to 1 and velocities, of 1 to a million sheets in any order.
        The attributes of the same names are read-only, and ordered by position.
    time : float
        The clock, in t_dyn.
    crossings : int
        Crossings and bounces off the walls so far. The mesh adds none, as it does not see them.
    first_energy : float, optional
        E when the mesh took up this run. The mesh sets it, so that its guard on the drift of E
        holds across calls. It plays no part in ``==``.
    """

    x: Array
    v: Array
    time: float
    crossings: int
    first_energy = cast(float | None, None)  # no field, so that `dataclasses.replace` drops it

    def __init__(
        self,
        x: ArrayLike,
        v: ArrayLike,
        time: float = 0.0,
        crossings: int = 0,
        first_energy: float | None = None,
    ) -> None:
        x, v = numbers("x", x, 0, 1), numbers("v", v, -MAX_SPEED, MAX_SPEED)
        if x.ndim != 1 or x.shape != v.shape:
            raise ValueError(
                f"x and v must be flat and of equal length, not of shapes {x.shape} and {v.shape}"
            )
        whole("the number of particles", x.size, 1, MAX_PARTICLES)
        x, v = _in_order(x, v)
        x.flags.writeable = v.flags.writeable = False
        time = number("time", time, 0, MAX_TIME)
        crossings = whole("crossings", crossings, 0)
        if first_energy is not None:
            first_energy = number("first_energy", first_energy)
        self.__dict__.update(x=x, v=v, time=time, crossings=crossings)  # the class is frozen
        self.__dict__.update(first_energy=first_energy)

    def __repr__(self) -> str:
        return f"<State of {self.x.size} sheets at t = {self.time:g}, E = {self.energy:.6g}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and all(
            np.array_equal(getattr(self, one.name), getattr(other, one.name))
            for one in fields(self)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy goes through the constructor, which makes its arrays read-only."""
        return State, (self.x, self.v, self.time, self.crossings, self.first_energy)

    @property
    def kinetic(self) -> float:
        """K = m Σ v²/2, the kinetic energy, in ``|E_c1|`` (Eq. 5)."""
        return energies(self.x, self.v)[0]

    @property
    def self_gravity(self) -> float:
        """Φ = (m²/2) Σ ``|x − x'|`` over pairs, the sheets' attraction, in ``|E_c1|`` (Eq. 6)."""
        return energies(self.x, self.v)[1]

    @property
    def external(self) -> float:
        """V = −(m/2) Σ [(x − ½)² + ¼], due to the background, in ``|E_c1|`` (Eqs. 2 and 5)."""
        return energies(self.x, self.v)[2]

    @property
    def energy(self) -> float:
        """E = K + Φ + V, in ``|E_c1|`` (Eq. 1)."""
        kinetic, self_gravity, external = energies(self.x, self.v)
        return kinetic + self_gravity + external

    @property
    def mass_left(self) -> float:
        """M_L, the mass at x < 1/2."""
        return int(np.searchsorted(self.x, 0.5)) / self.x.size

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NumPy ``.npz`` archive of exactly this name, atomically, never over a store."""
        archive = io.BytesIO()
        known = {name: value for name, value in vars(self).items() if value is not None}
        np.savez(archive, format=1 if self.first_energy is None else FORMAT, **known)
        write_atomically(output_path("path", path), archive.getvalue())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "State":
        """Read a state that `save` wrote."""
        content = file_path("path", path).read_bytes()
        try:
            if not content.startswith(b"PK"):
                raise ValueError("it is not an .npz archive")
            saved = np.load(io.BytesIO(content), allow_pickle=False)
            if saved.zip.testzip():
                raise ValueError("a checksum is wrong")
            if (version := saved["format"].item()) in (1, FORMAT):
                first_energy = saved["first_energy"] if version == FORMAT else None
                return cls(saved["x"], saved["v"], saved["time"], saved["crossings"], first_energy)
        except Exception as error:  # zipfile and NumPy report damage with a dozen types
            raise ValueError(f"{path} is damaged or is not a saved State: {error}") from error
        raise ValueError(f"{path} has format {version}; upgrade oscsim, which reads up to {FORMAT}")
