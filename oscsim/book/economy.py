"""The two-peak settings that are too costly for all of the paper's runs, and how many they get."""

from ..ensembles.request import Setting
from ..notebook.output import brief, say

RUNS = 200  # at each setting, as in the paper
FEWEST = 10  # runs at a costly setting, however small its share

COSTLY = {  # two-peak settings (N, E) that get only this share of the realizations
    (200, -3.1): 0.2,
    (500, -2.9): 0.25,
    (500, -3.0): 0.12,
    (500, -3.1): 0.05,
    (500, -3.2): 0.0,
    (1000, -2.73): 0.1,
    (1000, -2.9): 0.0,
    (1000, -3.1): 0.0,
}
COSTLY_IF_BALANCED = {(500, -2.73): 0.25}  # balanced draws last longer

MESH_RUNS = {  # two-peak settings (N, E) that only the mesh can afford, and their runs
    (200, -3.1): 200,
    (500, -2.9): 200,
    (500, -3.0): 100,
    (500, -3.1): 60,
    (500, -3.2): 10,
    (1000, -2.73): 200,
    (1000, -2.9): 100,
    (1000, -3.1): 10,
    (2000, -2.73): 150,
    (2000, -2.9): 30,
    (4000, -2.73): 60,
}


def share(particles: int, energy: float, draw: str = "scaled", engine: str = "auto") -> float:
    """The share of the realizations that a two-peak setting gets."""
    if engine == "mesh":
        return MESH_RUNS.get((particles, energy), RUNS) / RUNS
    if draw == "balanced" and (particles, energy) in COSTLY_IF_BALANCED:
        return COSTLY_IF_BALANCED[particles, energy]
    return COSTLY.get((particles, energy), 1.0)


def thinned(runs: list[Setting]) -> list[Setting]:
    """Each setting's `share` of an ensemble. Some are left out, unless that leaves nothing."""
    wanted, draw, engine = runs[-1].realization + 1, runs[-1].draw, runs[-1].engine
    points = dict.fromkeys((run.particles, run.energy) for run in runs)
    shares = {point: share(*point, draw, engine) for point in points}
    affordable = [point for point in points if shares[point]] or points
    counts = dict.fromkeys(points, 0)
    counts |= {point: max(round(shares[point] * wanted), FEWEST) for point in affordable}
    if fewer := [f"{n} at ({size}, {brief(at)})" for (size, at), n in counts.items() if n < wanted]:
        say(f"For economy, some ($N$, $E$) have fewer than {wanted} runs: {', '.join(fewer)}.")
    return [run for run in runs if run.realization < counts[run.particles, run.energy]]
