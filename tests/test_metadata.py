import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def test_the_citation_follows_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    cited = dict(
        re.findall(r"^(\w+): (.+)", (ROOT / "CITATION.cff").read_text("utf-8"), re.MULTILINE)
    )
    assert [cited[key] for key in ("title", "version", "license")] == [
        project[key] for key in ("name", "version", "license")
    ]
    assert (ROOT / "LICENSE").read_text("utf-8").startswith(f"{project['license']} License")
