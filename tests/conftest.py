"""Settings and fixtures for all tests."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

if "PYTEST_XDIST_WORKER" in os.environ:  # the workers already fill the cores
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")

PROGRAMS = ("ccx", "chromium", "hydrodyn_driver", "test_bdf")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def require(name):
    """The path of the program `name`, or the module of that name. Without it a test skips, and in CI it fails."""
    if name not in PROGRAMS and importlib.util.find_spec(name.partition(".")[0]):
        return importlib.import_module(name)
    if name in PROGRAMS and (path := shutil.which(name)):
        return path
    reason = f"{name} is not installed"
    return pytest.fail(reason, pytrace=False) if os.environ.get("CI") else pytest.skip(reason)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """`@pytest.mark.needs("moorpy")` is `require` before any fixture runs."""
    for mark in item.iter_markers("needs"):
        for name in mark.args:
            require(name)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public meshes and other solvers' results, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WAVELOADS_REFERENCE_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public reference meshes and WAMIT results are absent: set WAVELOADS_REFERENCE_DATA")
    return folder
