"""Checks certificates/SHA256SUMS against the files beside it, or with --write renews it."""

import hashlib
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "certificates"


def main() -> int:
    listing = FOLDER / "SHA256SUMS"
    lines = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(FOLDER).as_posix()}"
        for path in sorted(FOLDER.rglob("*.json"))
    ]
    if sys.argv[1:] == ["--write"]:
        listing.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return 0
    differences = set(lines) ^ set(
        listing.read_text(encoding="utf-8", errors="replace").splitlines()
    )
    if not differences:
        return 0
    for name in sorted({line.partition("  ")[2] for line in differences}):
        print(
            f"certificates/{ascii(name)[1:-1]} is changed, missing or not in SHA256SUMS",
            file=sys.stderr,
        )
    print("If that is intended, run: python3 tools/checksums.py --write", file=sys.stderr)
    return 2


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        print(f"cannot check the certificates: {error}", file=sys.stderr)
        sys.exit(2)
