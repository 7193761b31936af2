import os
from pathlib import Path

import mpmath
import pytest
from hypothesis import settings

from abp_threshold.checker.core.backend import ArbBackend, MpfrBackend

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shipped():
    """The folder of shipped certificates."""
    return ROOT / "certificates"


@pytest.fixture(scope="session")
def published():
    """The folder with the authors' two certificates: ABP_AUTHORS_FILES, or one beside the clone."""
    if named := os.environ.get("ABP_AUTHORS_FILES"):
        assert Path(named).is_dir(), f"ABP_AUTHORS_FILES names no folder: {named}"
        return Path(named).resolve()
    folder = ROOT.parent / "shared" / "published"
    if not folder.is_dir():
        pytest.skip("set ABP_AUTHORS_FILES to the folder with the authors' certificates")
    return folder


@pytest.fixture(scope="session", params=[ArbBackend, MpfrBackend], ids=["arb", "mpfr"])
def backend(request):
    return request.param()


@pytest.fixture
def precise():
    """mpmath at 400 bits for one test."""
    with mpmath.workprec(400):
        yield
