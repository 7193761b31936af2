import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from abp_threshold.formal import verify_in_coq


@pytest.fixture(scope="session")
def coq():
    """Skips the test where Coq or a library is missing. With ABP_REQUIRE_COQ set, it fails."""
    if shutil.which("coqc"):
        where = subprocess.run(["coqc", "-where"], capture_output=True, text=True, check=True)
        installed = Path(where.stdout.strip(), "user-contrib")
        if (installed / "Coquelicot").is_dir() and (installed / "Bignums").is_dir():
            return
    stop = pytest.fail if os.environ.get("ABP_REQUIRE_COQ") else pytest.skip
    stop("Coq, with Coquelicot and Bignums, is not installed")


@pytest.fixture
def prove(coq, tmp_path):
    """Runs Coq on a certificate, given as a dict. The library comes from the user's cache."""

    def run(document):
        path = tmp_path / "certificate.json"
        path.write_text(json.dumps(document))
        (result,) = verify_in_coq([path])
        return result

    return run
