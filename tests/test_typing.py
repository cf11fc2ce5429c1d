"""Editors and mypy see the public names, although those load lazily."""

import ast
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

import mwbench

PACKAGE = Path(mwbench.__file__).parent
SCRIPT = """
import mwbench
from mwbench import kernels
problem = mwbench.MaxCut([[0, 1], [1, 0]])
result = mwbench.solve(problem, tol=0.1, method="paper")
lower: float | None = result.lower
mwbench.slove(problem)
result.lowr
mwbench.solve(problem, tolerance=1)
mwbench.solve(problem, method="quick")
kernels.csr.arrays()
"""


def typed_names(package):
    tree = ast.parse(Path(import_module(package).__file__).read_text())
    block = next(node for node in tree.body if ast.unparse(node).startswith("if TYPE_CHECKING"))
    return {alias.name for statement in block.body for alias in statement.names}


@pytest.mark.parametrize("package", ["mwbench", "mwbench.suite"])
def test_the_typed_names_are_the_public_ones(package):
    module = import_module(package)
    assert typed_names(package) == set(module.__all__)
    assert all(hasattr(module, name) for name in module.__all__)


def test_every_kernel_is_typed():
    modules = {path.stem for path in (PACKAGE / "kernels").glob("*.py")} - {"__init__", "compile_clock"}
    assert typed_names("mwbench.kernels") == modules


def test_every_folder_is_shipped():
    shipped = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {".".join(path.parent.relative_to(PACKAGE.parent).parts) for path in PACKAGE.rglob("*.py")}
    assert folders <= set(shipped)


def test_importing_loads_no_numpy():
    code = "import sys, mwbench, mwbench.suite; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_mypy_finds_a_users_typos():
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "-c", SCRIPT]
    report = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True).stdout
    lines = {int(line.split(":")[1]) for line in report.splitlines() if ": error:" in line}
    assert lines == {7, 8, 9, 10, 11}, report
