"""abp formal, with the real library."""

import json
import re
import shutil
import subprocess

import pytest

from abp_threshold.common import silent
from abp_threshold.formal.coq import Coq, compiled_library, library_folder, library_sources
from cli_cases import LOWER, abp, edited, saved

pytestmark = [pytest.mark.usefixtures("coq"), pytest.mark.slow]

CLASSICAL_REALS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}


def test_only_the_classical_reals_and_uint63_are_allowed():
    allowed = set((library_folder() / "assumptions.txt").read_text().split())
    assert {name.split(".")[0] for name in allowed - CLASSICAL_REALS} == {"PrimInt63", "Uint63"}


def test_the_library_avoids_what_is_unsound_in_coq_8_16():
    unsound = rb"Sint63|native_c|addmuldiv|change_no_check|PrimFloat|PArray|Module Type|Unset "
    assert [name for name, text in library_sources().items() if re.search(unsound, text)] == []


def test_the_library_declares_no_axiom():
    gap = rb"\b(Axioms?|Parameters?|Conjectures?|Admitted|admit)\b"
    assert [name for name, text in library_sources().items() if re.search(gap, text)] == []


def test_json_holds_the_theorem_and_the_worst_verdict(tmp_path):
    false = saved(tmp_path, edited(LOWER, ("weights", 0, "0.1")))
    run = abp("formal", LOWER, false, "--json")
    report = json.loads(run.out)
    accepted, rejected = report["results"]
    assert (run.status, report["verdict"]) == (1, "rejected")
    assert set(accepted) == {"file", "verdict", "reason", "theorem", "assumptions", "seconds"}
    assert re.fullmatch(
        r"lemma_5_5 \d+ strictly_increasing \(0 # 1\) \(31 # 20\)", accepted["theorem"]
    )
    assert set(accepted["assumptions"]) >= CLASSICAL_REALS
    assert (rejected["verdict"], rejected["theorem"]) == ("rejected", None)


def test_an_emitted_folder_passes_make_and_holds_no_text_of_the_users(tmp_path):
    source = saved(tmp_path, LOWER.read_bytes(), "planted *) Admitted.json")
    run = abp("formal", source, "--emit", tmp_path / "out")
    assert run.status == 0
    assert "By the paper's Lemma 5.1 and Theorem 5.3, E*(0) >" in run.out
    assert "Theorem 1.2" not in run.out
    assert not any(b"planted" in path.read_bytes() for path in (tmp_path / "out").rglob("*.v"))
    with Coq(1) as coq:
        library = compiled_library(coq, silent)
    # Compiling the library again would take minutes, so make is given the cached files.
    for compiled in sorted(library.rglob("*.vo"), key=lambda path: path.stat().st_mtime_ns):
        shutil.copy(compiled, tmp_path / "out" / compiled.relative_to(library))
    make = subprocess.run(
        ["make"], cwd=tmp_path / "out", capture_output=True, text=True, check=True
    )
    assert "lemma_5_5" in make.stdout and "are all allowed" in make.stdout
