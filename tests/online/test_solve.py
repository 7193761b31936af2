import io
import json
import subprocess
import tracemalloc

import numpy as np
import pytest

from abp_threshold.common import InvalidInput
from abp_threshold.files import arrays
from abp_threshold.online import make_policy, solve, solve_file, trials
from cli_cases import abp, start
from matrix_cases import written

pytestmark = pytest.mark.filterwarnings("error")
G = np.random.default_rng(3).standard_normal((12, 100))


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def with_entry(value):
    changed = G.copy()
    changed[4, 70] = value
    return changed


@pytest.fixture
def command(tmp_path):
    def command(content, *options, output="signs.txt"):
        (tmp_path / "G.npy").write_bytes(content if isinstance(content, bytes) else npy(content))
        return abp("online", "solve", tmp_path / "G.npy", "-o", tmp_path / output, *options)

    return command


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "f2", "i1", ">i4", np.longdouble])
def test_every_layout_streams_the_same_columns(tmp_path, monkeypatch, order, dtype):
    monkeypatch.setattr(arrays, "BLOCK_ENTRIES", 12 * 7)
    stored = np.asarray(G.astype(dtype), order=order)
    np.save(tmp_path / "G.npy", stored)
    solution, policy = solve_file(tmp_path / "G.npy"), make_policy("optimal", *G.shape)
    assert solution.signs.tolist() == [policy.sign(column) for column in stored.T]
    assert solution.score.least_margin == pytest.approx(
        (stored.astype(float) @ solution.signs).min() / 10
    )


@pytest.mark.parametrize("order", "CF")
def test_a_npy_file_is_never_held_whole(tmp_path, monkeypatch, order):
    monkeypatch.setattr(arrays, "BLOCK_ENTRIES", 10_000)
    np.save(tmp_path / "G.npy", np.asarray(np.tile(G, (20, 20)), order=order))
    make_policy("optimal", 1, 1)
    tracemalloc.start()
    solve_file(tmp_path / "G.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "G.npy").stat().st_size / 6


@pytest.mark.parametrize("policy", ["optimal", "paper"])
@pytest.mark.parametrize(("kappa", "status"), [(-1, 0), (4, 1)])
def test_the_report_and_the_status_follow_from_the_written_signs(
    command, tmp_path, policy, kappa, status
):
    run = command(G, "--json", "--policy", policy, "--kappa", kappa)
    margins, result = G @ np.loadtxt(tmp_path / "signs.txt") / 10, json.loads(run.out)
    assert result["least_margin"] == pytest.approx(margins.min())
    assert (result["worst_row"], result["violated_rows"]) == (
        margins.argmin() + 1,
        (margins < kappa).sum(),
    )
    assert (run.status, run.err) == (int(margins.min() < kappa), "")
    assert run.status == status
    signer = make_policy(policy, *G.shape, kappa)
    assert np.loadtxt(tmp_path / "signs.txt").tolist() == [signer.sign(column) for column in G.T]


def test_the_margin_owes_nothing_to_the_policy(command, monkeypatch):
    class AlwaysPlus:
        def sign(self, column):
            return 1

    monkeypatch.setattr(solve, "make_policy", lambda *_: AlwaysPlus())
    run = command(G)
    assert run.status == 1
    assert f"{G.sum(axis=1).min() / 10:.6f}" in run.out


def test_text_gives_the_same_signs_as_npy(command, tmp_path):
    assert command(G, output="signs.npy").status == 0
    np.savetxt(tmp_path / "G.csv", G, delimiter=",", header="\x1b[2Jtitle", comments="")
    run = abp("online", "solve", tmp_path / "G.csv", "-o", tmp_path / "signs.txt")
    assert run.status == 0
    assert "note: line 1" in run.err
    assert "\x1b" not in run.err
    assert (np.load(tmp_path / "signs.npy") == np.loadtxt(tmp_path / "signs.txt")).all()


@pytest.mark.parametrize(
    ("entries", "warning"),
    [
        (G * 10, "variance 99,"),
        (G / 2, "variance 0.2"),
        (G * 0, "variance 0,"),
        (G + 1, "mean 1"),
        (G * 1e150, "variance"),
        (np.vstack([G, G[0] / 10]), "row 13"),
    ],
)
def test_entries_far_from_standard_get_a_warning(command, entries, warning):
    run = command(entries)
    assert run.status in (0, 1)
    assert "warning" in run.err
    assert warning in run.err


@pytest.mark.parametrize("entries", [np.sign(G), G[:2, :5], G[:1], G[:, :1], G[:1, :1]])
def test_standard_entries_get_no_warning(command, entries):
    assert command(entries).err == ""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_entry(np.nan), "row 5, column 71: nan"),
        (with_entry(-np.inf), "row 5, column 71: -inf"),
        (with_entry(1e300), "row 5, column 71: 1e+300 is too large"),
        (G[0], "shape (100,)"),
        (G[:0], "empty"),
        (G + 0j, "complex"),
        (G > 0, "bool"),
        (G.astype(object), "object"),
        (b"", "empty"),
        (npy(G)[:-8], "truncated"),
        (npy(G) * 2, "more than one"),
        (npy(G)[:40], "header"),
        (npy(G).replace(b"(12,", b"((2,"), "header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_matrix_leaves_old_signs_alone(command, tmp_path, content, message):
    (tmp_path / "signs.txt").write_text("old")
    run = command(content)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert (tmp_path / "signs.txt").read_text() == "old"


def test_the_matrix_is_never_overwritten(command, tmp_path):
    (tmp_path / "link").symlink_to("G.npy")
    for output, message in (
        ("G.npy", "inputs"),
        ("link", "inputs"),
        (".", "regular"),
        ("no/signs", "no folder"),
    ):
        run = command(G, output=output)
        assert run.status == 2
        assert message in run.err
    assert (np.load(tmp_path / "G.npy") == G).all()


@pytest.mark.parametrize("name", ["missing.csv", "."])
def test_an_unreadable_matrix(tmp_path, name):
    run = abp("online", "solve", tmp_path / name, "-o", tmp_path / "signs")
    assert run.status == 2
    assert "cannot read" in run.err


def test_the_output_is_checked_before_the_matrix_is_read(command):
    assert "no folder" in command(b"not a matrix", output="no/signs").err


def test_a_variable_is_picked_and_the_shape_is_printed(command, tmp_path):
    content = written(np.savez, G=G, H=G[:5])
    assert "5 rows × 100 columns" in command(content, "--variable", "H").out
    assert solve_file(tmp_path / "G.npy", variable="G").rows == 12


def test_from_standard_input_to_standard_output(command, tmp_path):
    command(G)
    (tmp_path / "log").write_text("kept\n")
    with (tmp_path / "log").open("ab") as log:
        process = start(
            "online", "solve", "-", "-o", "/dev/stdout", stdin=subprocess.PIPE, stdout=log
        )
        _, err = process.communicate(written(np.savez_compressed, G), timeout=60)
    assert (tmp_path / "log").read_text() == "kept\n" + (tmp_path / "signs.txt").read_text()
    assert process.returncode == 0
    assert b"12 rows" in err


def test_the_dyadic_policy_reports_its_fallbacks(command, monkeypatch):
    monkeypatch.setattr(trials, "fallbacks", lambda _: (3, "at column 2"))
    result = json.loads(command(G[:1, :4], "--policy", "dyadic", "--json").out)
    assert (result["ambiguities"], result["gave_up"]) == (3, "at column 2")
    assert "at column 2" in command(G[:1, :4], "--policy", "dyadic").out


@pytest.mark.parametrize(
    "arguments",
    [{"path": 3}, {"variable": 0}, {"header": "no"}, {"policy": "best"}, {"progress": None}],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InvalidInput, match=next(iter(arguments))):
        solve_file(**{"path": "missing"} | arguments)
