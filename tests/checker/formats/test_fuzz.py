import random

import pytest

from cli_cases import BRACKET, LOWER, UPPER
from fuzz_readers import try_one


def fuzz(source, count, folder):
    rng, seeds = random.Random(0), [source.read_bytes()]
    statuses = set()
    for _ in range(count):
        status, finding = try_one(seeds, rng, folder / "damaged.json")
        assert finding is None
        statuses.add(status)
    return statuses


@pytest.mark.parametrize("sample", [UPPER, LOWER, BRACKET], ids=lambda path: path.stem)
def test_damaged_samples(sample, tmp_path):
    assert {1, 2} <= fuzz(sample, 120, tmp_path) <= {0, 1, 2}


def test_the_authors_damaged_upper_file(published, tmp_path):
    assert {1, 2} <= fuzz(published / "estar_upper_1p944_certificate.json", 40, tmp_path) <= {0, 1, 2}
