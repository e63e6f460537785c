"""A figure's `engine` reaches every run on its page, and a figure from the mesh says so.

The cells run in this process, where the test can see which engines are asked for.
"""

import json

import pytest
from conftest import NOTEBOOKS

from oscsim import notebook as nb
from oscsim.engines import grid

SMALL = {"particles": 50, "realizations": 3, "store": ""}
SLOW = {"energy": -2.6}
PAGES = {
    "fig01": {"energies": [-2.0]},
    "fig02": {"duration": 2, "max_time": 20},
    "fig03": {"frames": 2},
    "fig04": {},
    "fig05": {"duration": 20},
    "fig06": {"duration": 20},
    "fig07": {},
    "fig10": SLOW,
    "fig11": SLOW,
    "fig12": SLOW,
    "fig13": SLOW,
    "fig14": SLOW | {"frames": 2},
}
CASES = [(name, engine) for name in PAGES for engine in ("mesh", "heap")]
for name in "fig08", "fig09":  # beside an exact engine's runs, these draw the book's mesh runs too
    PAGES[name] = {"energies": [-2.4]}
    CASES.append((name, "mesh"))


@pytest.mark.parametrize("name, engine", CASES)
def test_a_page_uses_only_the_engine_that_it_is_given(monkeypatch, name, engine):
    used, figures = set(), []
    method_of = grid.method_of

    def watched(engine, *arguments):
        used.add(engine)
        return method_of(engine, *arguments)

    monkeypatch.setattr(grid, "method_of", watched)
    monkeypatch.setattr(nb, "show", lambda figure, *files: figures.append(figure))
    monkeypatch.setattr(nb, "slider", lambda *arguments: None)
    namespace = {"In": []}
    for cell in json.loads(NOTEBOOKS[name].read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            namespace["In"].append("".join(cell["source"]))
            exec(namespace["In"][-1], namespace)
        if "parameters" in cell["metadata"].get("tags", []):
            namespace |= SMALL | PAGES[name] | {"engine": engine}
    assert used == {engine}
    assert ["mesh" in figure.get_suptitle() for figure in figures] == [engine == "mesh"]
