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
    """The folder with the authors' two certificates."""
    folder = ROOT.parent / "shared" / "published"
    if not folder.is_dir():
        pytest.skip("the authors' certificates are not in ../shared/published")
    return folder


@pytest.fixture(scope="session", params=[ArbBackend, MpfrBackend], ids=["arb", "mpfr"])
def backend(request):
    return request.param()


@pytest.fixture
def precise():
    """mpmath at 400 bits for one test."""
    with mpmath.workprec(400):
        yield
