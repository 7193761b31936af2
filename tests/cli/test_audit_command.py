import json
import shutil

import pytest

from cli_cases import LOWER, abp, edited, saved

THEIR_UPPER = "estar_upper_1p944_certificate.json"


def statuses(run):
    return {one["printed"]: one["status"] for one in json.loads(run.out)["statements"]}


@pytest.mark.slow
def test_without_a_folder_only_the_estimates_are_contradicted():
    run = abp("audit")
    text = " ".join(run.out.split())
    assert (run.status, run.err) == (0, "")
    assert "Abstract: confirmed printed α_on(0) > 0.32747 computed" in text
    assert "Lemma 5.7: needs the authors' files printed C = 787/1000" in text
    assert text.count("Theorem 5.13: confirmed") == 5
    assert text.count("Contradicted (an estimate): Remark 5.9") == 2
    assert "Nothing that the paper claims to prove is contradicted." in text
    assert max(map(len, run.out.splitlines())) <= 80


@pytest.mark.slow
def test_an_altered_file_fails_the_audit_and_is_named(tmp_path, published):
    (tmp_path / "deep").mkdir()
    shutil.copy(published / "certificate.json", tmp_path / "deep" / "renamed.json")
    saved(tmp_path, edited(published / THEIR_UPPER, ("caps", "C", "0.7")))
    saved(tmp_path, LOWER.read_bytes(), "ours.json")
    run = abp("audit", tmp_path, "--json")
    found = statuses(run)
    assert run.status == 1 and "not byte for byte" in " ".join(run.err.split())
    assert found["C = 787/1000"] == found["the upper certificate is accepted"] == "contradicted"
    assert found["Λ = 10207/10000"] == found["the lower certificate is accepted"] == "confirmed"
    assert [status for text, status in found.items() if "partition" in text] == ["confirmed"]
    assert json.loads(run.out)["failures"] == 2


def test_a_folder_without_the_authors_files_is_refused(tmp_path):
    ours = saved(tmp_path, LOWER.read_bytes())
    for folder, cause in (tmp_path, "holds no certificate"), (ours, "not a folder"):
        run = abp("audit", folder)
        assert (run.status, run.out) == (2, "") and cause in " ".join(run.err.split())


def test_two_different_unpublished_files_of_a_kind_are_refused(tmp_path):
    for name in "a", "b":
        content = {"format": "estar-rational-profile-v2", "description": name}
        saved(tmp_path, json.dumps(content).encode(), f"{name}.json")
    run = abp("audit", tmp_path)
    assert run.status == 2 and "different upper certificates" in " ".join(run.err.split())
