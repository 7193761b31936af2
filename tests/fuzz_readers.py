"""Feeds damaged certificates to `abp verify` for a bounded time.

    python tests/fuzz_readers.py [--seconds 60] [--seed 0] [FILE ...]

A finding is any exit status but 0, 1 and 2, an internal error, a status that disagrees with the
printed verdict, a control character in the output, or an accepted claim that is known to be false.
"""

import argparse
import copy
import json
import random
import sys
import tempfile
import time
from collections import Counter
from fractions import Fraction
from pathlib import Path

from abp_threshold.checker.formats.certificates import (
    BracketCertificate,
    LimitCertificate,
    UpperCertificate,
)
from abp_threshold.checker.formats.reader import read_certificate
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, abp

VERDICTS = {0: "accepted", 1: "rejected", 2: "invalid"}
KNOWN_LOWER, KNOWN_UPPER = (
    Fraction("1.73706"),
    Fraction("1.73708"),
)  # E*(0), by certificates/bracket.json
LIMIT_LOWER, LIMIT_UPPER = Fraction("0.52109"), Fraction("0.52111")  # by certificates/limit.json
ODD_VALUES = [
    *(0, 1, -1, 2, 10**6, 10**30, -(10**299), 0.5, 1e308, float("nan"), float("inf"), True, None),
    *(
        "",
        "0/0",
        "-0",
        "1/3",
        "-1/4",
        "1e299",
        "1e-299",
        "-1e299",
        "1e-40",
        "1e99999999",
        "1 2/3",
        "9" * 5000,
    ),
    *("\x1b[2J", "\ud800", "1\x00", [], [[]], ["1"], {}, {"\n": 1}),
    *("abp-upper", "abp-lower", "abp-bracket", "abp-limit"),
]
ODD_BYTES = [*(bytes([b]) for b in b'\0\xff"\\[]{},:-.e/09'), b"\xef\xbb\xbf", b"[" * 2000, b"NaN"]


def damage(data, rng):
    if rng.random() < 0.7:
        tree = json.loads(data)
        for _ in range(rng.choice([1, 1, 1, 2, 3])):
            damage_tree(tree, rng)
        return json.dumps(tree).encode(rng.choice(["utf-8", "utf-8", "utf-16", "utf-32"]))
    if rng.random() < 0.2:
        data = data.decode().encode("utf-16")
    start = rng.randrange(len(data))
    end = start + rng.choice([0, 1, 1, 5, 50, len(data)])
    return (
        data[:start]
        + rng.choice([b"", data[start:end] * 2, rng.randbytes(2), *ODD_BYTES])
        + data[end:]
    )


def damage_tree(node, rng):
    """Walks down at random, so that a lone constant is hit as often as a long list."""
    if not node:
        return
    keys = list(node) if isinstance(node, dict) else range(len(node))
    key, other = rng.choice(keys), rng.choice(keys)
    if isinstance(node[key], dict | list) and rng.random() < 0.85:
        damage_tree(node[key], rng)
        return
    action = rng.randrange(8)
    if action == 0:
        del node[key]
    elif action == 1:
        node[key], node[other] = node[other], node[key]
    elif action < 5 and len(text := str(node[key])) < 300 and text.strip("-0123456789./") == "":
        try:
            node[key] = str(
                Fraction(text) * Fraction(rng.choice(["-1", "1/2", "2", "0.999", "1.001", "1e3"]))
            )
        except (ValueError, ZeroDivisionError):
            del node[key]
    else:
        node[key] = copy.deepcopy(rng.choice(ODD_VALUES))


def is_false(certificate):
    if isinstance(certificate, UpperCertificate):
        return certificate.kappa == 0 and certificate.claim < KNOWN_LOWER
    if isinstance(certificate, LimitCertificate):
        return certificate.lower > LIMIT_UPPER or certificate.upper < LIMIT_LOWER
    if certificate.schedule.kappa != 0:
        return False
    if isinstance(certificate, BracketCertificate):
        return certificate.lower > KNOWN_UPPER or certificate.upper < KNOWN_LOWER
    return certificate.claim > KNOWN_UPPER


def try_one(seeds, rng, path):
    """Returns the exit status, and what was wrong with the run, or None."""
    path.write_bytes(damage(rng.choice(seeds), rng))
    options = [
        "--method",
        rng.choice(["envelope", "trapezoid"]),
        "--backend",
        rng.choice(["arb", "mpfr"]),
    ]
    as_json = rng.random() < 0.3
    run = abp("verify", path, *options, *["--json"] * as_json)
    text = run.out + run.err
    if run.status not in VERDICTS or "did not finish" in text or "Traceback" in text:
        return run.status, f"{options}: {run.err}"
    if not text.replace("\n", "").isprintable():
        return run.status, "a control character was printed"
    printed = (
        json.loads(run.out)["verdict"]
        if as_json
        else run.out.split("\nVerdict: ")[1][:8].strip().lower()
    )
    if printed != VERDICTS[run.status]:
        return run.status, f"the verdict was {printed}"
    if run.status == 0 and is_false(read_certificate(path.read_bytes())):
        return run.status, f"{options}: a false claim was accepted"
    return run.status, None


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, default=[UPPER, LOWER, BRACKET, LIMIT])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    seeds, rng = [path.read_bytes() for path in args.files], random.Random(args.seed)
    folder, statuses, findings = Path(tempfile.mkdtemp(prefix="abp-fuzz-")), Counter(), 0
    deadline, slowest = time.monotonic() + args.seconds, 0.0
    while (began := time.monotonic()) < deadline:
        path = folder / f"{statuses.total()}.json"
        status, finding = try_one(seeds, rng, path)
        statuses[status] += 1
        slowest = max(slowest, time.monotonic() - began)
        if finding:
            findings += 1
            print(f"{path}: exit status {status}: {finding}", flush=True)
        else:
            path.unlink()
    if not findings:
        folder.rmdir()
    print(f"{statuses.total()} files, by exit status {dict(sorted(statuses.items()))}")
    print(f"{findings} findings; the slowest run took {slowest:.1f} s")
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
