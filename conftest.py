import os
import runpy
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")
# pytest's workers already use every core, and Verilator's C++ takes the least work as one file.
os.environ["MAKEFLAGS"] = "VM_PARALLEL_BUILDS=0"


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """pytest's workers already use every core."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared():
    """Public files and received blocks that this project did not make. They are kept beside it, not in it."""
    folder = Path(__file__).resolve().parent.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data is not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def radio(shared):
    """The names in the reference data's simulated radio."""
    return runpy.run_path(str(shared.parent / "tools" / "radio.py"))
