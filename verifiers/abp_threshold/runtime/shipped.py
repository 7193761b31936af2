"""Where the shipped certificates are."""

from pathlib import Path

DEFAULT_FILES = ("upper.json", "lower.json", "bracket.json")


def shipped_folder() -> Path:
    """The checkout's certificates when running from a checkout, else the wheel's."""
    package = Path(__file__).resolve().parent.parent
    checkout = package.parent.parent
    if package.parent.name == "verifiers" and (checkout / "pyproject.toml").is_file():
        return checkout / "certificates"
    return package / "certificates"


def default_files() -> list[Path]:
    return [shipped_folder() / name for name in DEFAULT_FILES]
