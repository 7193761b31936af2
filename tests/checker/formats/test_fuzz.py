import random

import pytest

from abp_threshold.checker.formats.reader import read_certificate
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, edited
from fuzz_readers import is_false, try_one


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


def test_the_damaged_limit_sample(tmp_path):
    assert {1, 2} <= fuzz(LIMIT, 60, tmp_path) <= {0, 1, 2}


@pytest.mark.parametrize(
    ("sample", "change"),
    [
        (UPPER, ("claim", "upper", "1.737")),
        (LOWER, ("claim", "strict_lower", "1.7371")),
        (BRACKET, ("kappa", 0)),
        (LIMIT, ("claim", "lower", "0.5212")),
        (LIMIT, ("claim", "upper", "0.521")),
    ],
)
def test_the_fuzzer_knows_a_false_claim(sample, change):
    assert is_false(read_certificate(edited(sample, change)))
    assert not is_false(read_certificate(sample.read_bytes()))


def test_the_authors_damaged_upper_file(published, tmp_path):
    assert (
        {1, 2} <= fuzz(published / "estar_upper_1p944_certificate.json", 40, tmp_path) <= {0, 1, 2}
    )
