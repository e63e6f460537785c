"""The notebooks as they are written: short, and right in JupyterLab as well as in the book."""

import ast
import json
import re

import papermill
import pytest
from conftest import NOTEBOOKS, ROOT, markdown
from oscsim_book.enrich import as_myst

from oscsim.notebook import clean
from oscsim.notebook.parameters import checksum

MOST_LINES = {"fig": 90, "ver": 350, "exp": 30}  # of code, by the start of a page's name


def cells(name):
    return json.loads(NOTEBOOKS[name].read_text(encoding="utf-8"))["cells"]


def code(name):
    return [cell for cell in cells(name) if cell["cell_type"] == "code"]


def test_the_code_is_short():
    lines = {name: sum(len(cell["source"]) for cell in code(name)) for name in NOTEBOOKS}
    assert {name: n for name, n in lines.items() if n > MOST_LINES.get(name[:3], n)} == {}
    assert sum(lines.values()) <= 2400


@pytest.mark.parametrize("name", sorted(NOTEBOOKS))
def test_a_page_reads_well_in_jupyterlab(name):
    text = markdown(NOTEBOOKS[name])
    assert not re.search(r"\{[a-z:]+\}`|```\{|\$\$ \(", text), (
        "this is MyST, which only the book shows"
    )
    for cell in code(name):
        if {"hide-input", "remove-input", "hide-cell"} & set(cell["metadata"].get("tags", [])):
            assert cell["metadata"]["jupyter"]["source_hidden"]
    bibliography = (
        (ROOT / "book/references.bib").read_text().replace("(", "%28").replace(")", "%29")
    )
    for identifier in re.findall(r"https://(?:doi\.org|arxiv\.org/abs)/([^)]+)", text):
        assert identifier in bibliography


@pytest.mark.parametrize("name", sorted(NOTEBOOKS.keys() - {"experiment"}))
def test_try_this_needs_only_the_parameters_and_the_checksum_is_theirs(name):
    declared = papermill.inspect_notebook(str(NOTEBOOKS[name]))
    for exercise in re.findall(
        r"\*\*Try this\.\*\*(.*?)<details>", markdown(NOTEBOOKS[name]), re.S
    ):
        settings = re.findall(r"`(\w+) = (.*?)`", exercise)
        assert settings and all(one in declared for one, _ in settings)
        assert all(ast.literal_eval(value) is not None for _, value in settings)
    [source] = [
        "".join(c["source"]) for c in code(name) if "parameters" in c["metadata"].get("tags", [])
    ]
    exec(source, namespace := {"In": [source]})
    for written in re.findall(r'published=\\"(\w+)', NOTEBOOKS[name].read_text(encoding="utf-8")):
        assert written == checksum(clean(namespace))


def test_the_build_enriches_plain_markdown():
    plain = """## Eq. 62

$$
a = b \\tag{62}
$$

See Eq. 62, [Eq. 62](page.ipynb) and Eq. 14.

<details><summary>To Eq. 62</summary>

Steps

</details>"""
    assert as_myst(plain, {"62"}) == (
        "## Eq. 62\n\n$$\na = b\n$$ (eq62)\n\n"
        "See Eq.\xa0{eq}`eq62`, [Eq. 62](page.ipynb) and Eq. 14."
        "\n\n````{dropdown} To Eq. 62\n\nSteps\n\n````"
    )
