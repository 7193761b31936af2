from abp_threshold import common as module
from abp_threshold.common import default_files, shipped_folder


def test_the_checkouts_certificates_win(shipped):
    assert default_files() == [
        shipped / name for name in ("upper.json", "lower.json", "bracket.json")
    ]


def test_an_installed_package_uses_its_own_certificates(tmp_path, monkeypatch):
    package = tmp_path.resolve() / "site-packages" / "abp_threshold"
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "certificates").mkdir()
    monkeypatch.setattr(module, "__file__", str(package / "common.py"))
    assert shipped_folder() == package / "certificates"
