"""Write Coq's syntax, run its programs, and compile the library of proofs into the user's cache."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from graphlib import TopologicalSorter
from pathlib import Path

from abp_threshold.common import InvalidInput, Progress, shipped_path
from abp_threshold.files.locking import Locked, locked

INSTALL = "on Debian 12, run: apt-get install coq libcoq-coquelicot libcoq-bignums"
TESTED_VERSION = "8.16.1"
COMPILING = "compiling the Coq library, once"  # the task that progress is reported under

# -q skips the user's coqrc. Loading Coquelicot warns of ambiguous paths, which is harmless.
_COQC = ("coqc", "-q", "-noglob", "-w", "-ambiguous-paths")
_MISSING_LIBRARY = re.compile(r"Cannot find a physical path|Unable to locate library")


class CoqError(Exception):
    """Coq ended with an error. The message is Coq's, on one line."""


class Coq:
    """Runs Coq's programs from a pool of threads. Leaving the `with` block kills them all."""

    def __init__(self, jobs: int) -> None:
        self.threads = ThreadPoolExecutor(jobs)
        self._running: set[subprocess.Popen[str]] = set()
        self._stopped = False
        self._lock = threading.Lock()

    def __enter__(self) -> "Coq":
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._stopped = True
            for process in self._running:
                process.kill()
        self.threads.shutdown(cancel_futures=True)

    def version(self) -> str:
        """Return the versions of Coq and of the OCaml that built it."""
        return self.run("coqc", "--print-version").strip()

    def compile(self, folder: Path, source: str, *options: str) -> str:
        """Compile a .v file of the folder, and return what it printed. Raises as `run` does."""
        return self.run(*_COQC, *options, source, folder=folder)

    def run(self, *command: str, folder: Path | None = None) -> str:
        """Run a program, and return its standard output.

        Raises CoqError if it fails, and InvalidInput if it is not installed or was killed.
        """
        # Ctrl-C goes to the main thread, where it could leave a new process unlisted.
        if threading.current_thread() is threading.main_thread():
            return self.threads.submit(self.run, *command, folder=folder).result()
        process = self._start(command, folder)
        output, errors = process.communicate()
        with self._lock:
            self._running.remove(process)
        if process.returncode == 0:
            return output
        if process.returncode < 0:
            raise InvalidInput(
                f"Coq was killed by signal {-process.returncode}, perhaps out of memory"
            )
        message = " ".join(errors.split())
        if _MISSING_LIBRARY.search(message):
            raise InvalidInput(f"a library of Coq is missing; {INSTALL} (Coq says: {message})")
        raise CoqError(message)

    def _start(self, command: tuple[str, ...], folder: Path | None) -> subprocess.Popen[str]:
        """Start a program, and enter it among those to kill."""
        if shutil.which(command[0]) is None:
            raise InvalidInput(f"Coq is not installed ({command[0]} is not on the PATH); {INSTALL}")
        with self._lock:
            if self._stopped:
                raise InvalidInput("the run was stopped")
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
            )
            self._running.add(process)
        return process


def library_folder() -> Path:
    """Return the shipped folder of Coq sources."""
    return shipped_path("proofs/formal")


def library_sources() -> dict[str, bytes]:
    """Return the library's .v files, by their paths within its folder."""
    folder = library_folder()
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*.v"))
    }


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """Write new files into the folder, by their paths within it."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def compiled_library(coq: Coq, progress: Progress) -> Path:
    """Return the folder of the compiled library, and compile it first if the cache lacks it.

    Raises InvalidInput if Coq is missing, the cache cannot be written, or a proof fails.
    """
    sources = library_sources()
    version = coq.version()
    key = hashlib.sha256(repr((version, sources)).encode()).hexdigest()[:20]
    library = _cache_folder() / f"coq-{key}"
    if _is_compiled(library, sources):
        return library
    try:
        library.parent.mkdir(parents=True, exist_ok=True)
        with _one_run_at_a_time(library, progress):
            if not _is_compiled(library, sources):
                _build(coq, sources, library, progress)
    except OSError as error:
        raise InvalidInput(
            f"cannot write the cache {library.parent}: {error.strerror}; "
            "set XDG_CACHE_HOME to a folder that can be written"
        ) from error
    except CoqError as error:
        raise InvalidInput(
            f"the library does not compile with Coq {version.split()[0]} "
            f"(only {TESTED_VERSION} is tested): {error}"
        ) from error
    return library


def _cache_folder() -> Path:
    """Return this project's folder in the user's cache."""
    base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return base.absolute() / "abp-threshold"


def _is_compiled(library: Path, sources: dict[str, bytes]) -> bool:
    """Say whether every source has its .vo file."""
    return all((library / name).with_suffix(".vo").is_file() for name in sources)


@contextmanager
def _one_run_at_a_time(library: Path, progress: Progress) -> Iterator[None]:
    """Wait until no other run is compiling this library, and keep others waiting."""
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(locked(str(library)))
                break
            except Locked:
                progress("waiting for another run to compile the Coq library", 0, 1)
        yield


def _build(coq: Coq, sources: dict[str, bytes], library: Path, progress: Progress) -> None:
    """Compile the sources in a temporary folder, which gets the library's name once it is whole."""
    with tempfile.TemporaryDirectory(
        prefix=".building-", dir=library.parent, ignore_cleanup_errors=True
    ) as scratch:
        draft = Path(scratch, "library")
        write_files(draft, sources)
        _compile_in_order(coq, draft, list(sources), progress)
        shutil.rmtree(library, ignore_errors=True)  # a cleaner may have removed some of its files
        draft.rename(library)


def _compile_in_order(coq: Coq, folder: Path, names: list[str], progress: Progress) -> None:
    """Compile the files side by side, each after those that it imports."""
    order = TopologicalSorter(_imports(coq, folder, names))
    order.prepare()
    running: dict[Future[str], str] = {}
    done = 0
    while order.is_active():
        progress(COMPILING, done, len(names))
        for name in order.get_ready():
            running[coq.threads.submit(coq.compile, folder, name, "-Q", ".", "Abp")] = name
        for finished in wait(running, return_when=FIRST_COMPLETED).done:
            finished.result()
            order.done(running.pop(finished))
            done += 1


def _imports(coq: Coq, folder: Path, names: list[str]) -> dict[str, set[str]]:
    """Return, for each file, the files of the library that it imports."""
    imports: dict[str, set[str]] = {name: set() for name in names}
    # coqdep prints rules for make, such as "A.vo A.glob: A.v B.vo".
    for rule in coq.run("coqdep", "-Q", ".", "Abp", *names, folder=folder).splitlines():
        source, *needed = (os.path.normpath(word) for word in rule.partition(":")[2].split())
        imports[source] |= {name for name in names if f"{name}o" in needed}
    return imports


def rational(number: Fraction) -> str:
    """Return the number as a term of Coq's type Q, such as `(-1 # 3)`."""
    return f"({number.numerator} # {number.denominator})"


def coq_list(items: Iterable[str]) -> str:
    """Return a list of these Coq terms, one a line. It needs `Import ListNotations`."""
    return "[" + ";\n   ".join(items) + "]"
