"""The frozen sample certificates, and two ways to run the command on them."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

from abp_threshold.cli.main import main

SAMPLES = Path(__file__).parent / "checker" / "formats" / "samples"
UPPER, LOWER, BRACKET, LIMIT = (
    SAMPLES / f"{kind}-v1.json" for kind in ("upper", "lower", "bracket", "limit")
)


def abp(*arguments):
    """Runs the command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


def start(*arguments, flags=(), prelude=None, env=None, **options):
    """Starts the command in a new process and a new session, after the code in `prelude`."""
    entry = ["-m", "abp_threshold"]
    if prelude:
        entry = [
            "-c",
            f"{prelude}\nimport sys\nfrom abp_threshold.cli.main import main\nsys.exit(main())",
        ]
    return subprocess.Popen(
        [sys.executable, *flags, *entry, *map(str, arguments)],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        env={**os.environ, **(env or {})},
        start_new_session=True,
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    return SimpleNamespace(
        status=process.returncode, out=(out or b"").decode(), err=(err or b"").decode()
    )


def edited(source, *changes):
    """The file's bytes after each change (key, …, key, value). The value ... deletes the field."""
    tree = json.loads(source.read_bytes())
    for *keys, last, value in changes:
        node = tree
        for key in keys:
            node = node[key]
        if value is ...:
            del node[last]
        else:
            node[last] = value
    return json.dumps(tree).encode()


def saved(folder, data, name="certificate.json"):
    (folder / name).write_bytes(data)
    return folder / name
