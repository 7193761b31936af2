"""Files that release 1.0.0 accepts. All but the wide ones claim the very bounds that it proves."""

import pytest

from abp_threshold.checker.verdict import verify_file
from cli_cases import SAMPLES

FILES = sorted((SAMPLES / "release-1.0").glob("*.json"))


def test_no_sample_is_missing():
    assert len(FILES) >= 12


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_stays_accepted(path):
    result = verify_file(path, method="trapezoid")
    assert result.accepted, result.reason
