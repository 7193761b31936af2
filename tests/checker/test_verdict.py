import hashlib
import os

import pytest

from abp_threshold.checker.core.backend import ArbBackend, MpfrBackend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.verdict import verify_file
from cli_cases import BRACKET, LOWER, edited, saved


def test_the_result_describes_the_file():
    result, certificate = verify_file(BRACKET), read_certificate(BRACKET.read_bytes())
    assert (result.file, result.kind, result.verdict, result.reason) == (
        str(BRACKET),
        "bracket",
        "accepted",
        None,
    )
    assert result.sha256 == hashlib.sha256(BRACKET.read_bytes()).hexdigest()
    assert result.kappa == certificate.schedule.kappa
    assert (result.claimed_lower, result.claimed_upper) == (certificate.lower, certificate.upper)
    assert certificate.lower <= result.lower < result.upper <= certificate.upper


def test_only_an_accepted_result_is_true(tmp_path):
    assert verify_file(LOWER)
    assert not verify_file(saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2))))
    assert not verify_file(tmp_path / "missing.json")


@pytest.mark.parametrize("sample", [LOWER, BRACKET], ids=lambda path: path.stem)
@pytest.mark.parametrize("method", ["envelope", "trapezoid"])
@pytest.mark.parametrize(("name", "other"), [("arb", MpfrBackend), ("mpfr", ArbBackend)])
def test_one_back_end_never_calls_the_other(sample, method, name, other, monkeypatch):
    monkeypatch.setattr(other, "_evaluate", None)
    assert verify_file(sample, method=method, backend=name).accepted


def test_the_method_is_obeyed():
    """Only the envelope pays for the sample's coarse grid."""
    assert verify_file(LOWER).lower < verify_file(LOWER, method="trapezoid").lower


@pytest.mark.parametrize("options", [{"method": "simpson"}, {"backend": "float"}])
def test_unknown_options(options):
    with pytest.raises(InvalidInput, match="unknown"):
        verify_file(LOWER, **options)


def test_unreadable_files(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for path, cause in (
        (tmp_path, "folder"),
        (tmp_path / "missing.json", "No such file"),
        (tmp_path / "loop", "symbolic links"),
        ("nul\0.json", "null"),
        (os.devnull, "empty"),
    ):
        result = verify_file(path)
        assert result.verdict == "invalid"
        assert cause in result.reason


def test_an_endless_file_is_refused_and_gets_no_hash():
    result = verify_file("/dev/zero")
    assert (result.verdict, result.sha256) == ("invalid", None)
    assert "limit" in result.reason
