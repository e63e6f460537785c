"""The build names a page that fails in any way, and runs the others whatever their kernel."""

import json
import os
import re
import shutil
import subprocess

import nbformat
import yaml
from conftest import ROOT

CELLS = {
    "hangs": "import time; time.sleep(600)",
    "dies": "import os; os._exit(1)",
    "other_kernel": "print(6 * 7007)",
    "summary": "import os; print(sorted(os.listdir(os.environ['OSCSIM_EXECUTED'])))",
}


def test_a_build_with_a_long_tmpdir_and_pages_that_fail(tmp_path):
    for folder in "book/_ext", "book/_static":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["timeout"] = 5
    schedule = {"page_order": ["*", "book/summary"], "pages_that_wait": ["book/summary"]}
    config["sphinx"]["config"] |= schedule
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    (tmp_path / "book/references.bib").touch()
    (tmp_path / "index.md").write_text("# Front")
    chapters = [{"file": f"book/{name}"} for name in CELLS]
    contents = {"format": "jb-book", "root": "index", "chapters": chapters}
    (tmp_path / "_toc.yml").write_text(json.dumps(contents))
    kernel = {"name": "conda-env-thesis-py", "display_name": "Thesis", "language": "python"}
    for name, code in CELLS.items():
        cells = [nbformat.v4.new_markdown_cell(f"# {name}"), nbformat.v4.new_code_cell(code)]
        notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(notebook, tmp_path / f"book/{name}.ipynb")
    (scratch := tmp_path / ".scratch" / ("0123456789" * 10)).mkdir(parents=True)

    command = ["jupyter-book", "build", tmp_path, "-W", "--keep-going", "-q"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    build = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    failures = re.findall(r"book/(\w+).ipynb.*the notebook failed: (\w+)", build.stderr)
    assert dict(failures) == {"hangs": "CellTimeoutError", "dies": "DeadKernelError"}
    assert build.returncode != 0 and build.stderr.count("WARNING") == 2, build.stderr
    assert "42042" in (tmp_path / "_build/html/book/other_kernel.html").read_text(encoding="utf-8")
    assert "other_kernel.ipynb" in (tmp_path / "_build/executed/book/summary.ipynb").read_text()
