import hashlib
import os
from dataclasses import replace
from fractions import Fraction

import pytest

from abp_threshold import verification, writer
from abp_threshold.core.arb_backend import ArbBackend
from abp_threshold.core.errors import InvalidInput, NotProved
from abp_threshold.core.mpfr_backend import MpfrBackend
from abp_threshold.formats.reader import read_certificate
from abp_threshold.verification import default_files, save_verified, shipped_folder, verify_file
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


def test_the_checkouts_certificates_win(shipped):
    assert default_files() == [shipped / name for name in ("upper.json", "lower.json", "bracket.json")]


def test_an_installed_package_uses_its_own_certificates(tmp_path, monkeypatch):
    package = tmp_path.resolve() / "site-packages" / "abp_threshold"
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "certificates").mkdir()
    monkeypatch.setattr(verification, "__file__", str(package / "verification.py"))
    assert shipped_folder() == package / "certificates"


def test_saving_writes_an_accepted_certificate(tmp_path):
    certificate = read_certificate(BRACKET.read_bytes())
    assert save_verified(certificate, tmp_path / "out.json").accepted
    assert read_certificate((tmp_path / "out.json").read_bytes()) == certificate


def test_a_rejected_certificate_leaves_the_old_file(tmp_path):
    target = saved(tmp_path, b"old")
    with pytest.raises(NotProved, match="nothing was written"):
        save_verified(replace(read_certificate(LOWER.read_bytes()), claim=Fraction(2)), target)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_the_bytes_are_verified_and_not_the_object(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "dump_certificate", lambda _: edited(LOWER, ("claim", "strict_lower", 2)))
    with pytest.raises(NotProved):
        save_verified(read_certificate(LOWER.read_bytes()), tmp_path / "out.json")
    assert not list(tmp_path.iterdir())
