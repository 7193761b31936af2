"""abp online plan, and the dyadic policy and the baselines in each command."""

import json

import numpy as np
import pytest

from abp_threshold.cli.online import shared
from abp_threshold.online import make_policy, read_sweep, run_sweep, run_trial
from abp_threshold.online.factory import BASELINES, estimated_seconds
from abp_threshold.online.paper import DyadicPolicy, plan
from cli_cases import abp, finish, start

TINY = "--policy", "dyadic", "--n", 3, "--alpha", 20  # some entry is likely to pass N


def test_a_dyadic_run_has_the_results_of_the_papers_policy():
    command = "online", "run", "--n", 50, "--alpha", 0.3, "--trials", 3, "--json", "--policy"
    floats = json.loads(abp(*command, "paper").out)
    dyadic = json.loads(abp(*command, "dyadic").out)
    assert dyadic == floats | {"policy": "dyadic"}
    assert [(each["ambiguities"], each["gave_up"]) for each in dyadic["results"]] == [(0, None)] * 3


def test_a_run_that_gives_up_says_in_which_trial_and_why():
    reasons = [run_trial(3, 20, policy="dyadic", trial=k).gave_up for k in range(8)]
    assert None in reasons and any(reasons)
    text = " ".join(abp("online", "run", *TINY, "--trials", 8).out.split())
    assert "ambiguous 0 branches" in text
    for trial, reason in enumerate(reasons, 1):
        assert (f"gave up in trial {trial}, {reason or ''}" in text) == bool(reason)
    assert "cannot be certified below N = 3" in text
    results = json.loads(abp("online", "run", *TINY, "--trials", 8, "--json").out)["results"]
    assert [each["gave_up"] for each in results] == reasons


def test_a_long_list_of_reasons_is_cut():
    out = abp("online", "run", "--policy", "dyadic", "--n", 2, "--alpha", 200, "--trials", 22).out
    assert out.count("gave up") == 21 and "in 2 more, which --json lists" in out


def test_solve_reports_an_ambiguous_branch_and_giving_up(tmp_path):
    G = np.random.default_rng(0).standard_normal((4, 30))
    G[:, 2], G[1, 20] = 0, 31
    np.save(tmp_path / "G.npy", G)
    command = (
        "online",
        "solve",
        tmp_path / "G.npy",
        "--policy",
        "dyadic",
        "-o",
        tmp_path / "signs.txt",
    )
    out = abp(*command).out
    result = json.loads(abp(*command, "--json").out)
    assert "ambiguous      1 branch\n" in out and "gave up        at column 21, an entry" in out
    assert (result["ambiguities"], result["gave_up"][:12]) == (1, "at column 21")
    assert (tmp_path / "signs.txt").read_text().split()[20:] == ["1"] * 10


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_sweep_names_the_points_that_gave_up(tmp_path, jobs):
    scores = [run_trial(3, 20, policy="dyadic", trial=k) for k in range(8)]
    stopped = [k for k, score in enumerate(scores) if score.gave_up]
    done = abp("online", "sweep", *TINY, "--trials", 8, "--jobs", jobs, "-o", tmp_path / "s.csv")
    assert (
        f"N = 3, α = 20: {len(stopped)} of the new trials gave up; "
        f"trial {stopped[0] + 1} {scores[stopped[0]].gave_up}"
    ) in " ".join(done.err.split())
    assert [(row.policy, row.trials) for row in read_sweep(tmp_path / "s.csv")] == [("dyadic", 8)]


def test_a_sweep_counts_ambiguous_branches(tmp_path):
    class FirstColumnZero(DyadicPolicy):
        def sign(self, column):
            return super().sign(column * bool(self.ambiguities))

    def ambiguous_once(rows, columns, kappa):
        return FirstColumnZero(plan(0.1, kappa, columns).parameters, rows, columns)

    def notes(name, policy):
        heard = []
        options = {"policy": policy, "trials": 3, "jobs": 1, "notify": heard.append}
        run_sweep(tmp_path / name, [30], [0.1], **options)
        return heard

    assert notes("a", "paper") == []
    assert notes("b", "dyadic") == ["in the new trials no branch was ambiguous, and none gave up"]
    assert notes("c", ambiguous_once) == [
        "N = 30, α = 0.1: ambiguous branches in the new trials: 3"
    ]


def test_a_run_of_hours_gets_its_estimate_before_the_work():
    process = start("online", "run", "--n", "1e5", "--alpha", 0.3, "--policy", "dyadic")
    try:
        assert b"hours of CPU time" in process.stderr.readline()
    finally:
        process.kill()
        process.communicate()


@pytest.mark.parametrize(
    ("seconds", "told"),
    [(58, None), (60.1, "60 seconds"), (2460, "41 minutes"), (2e5, "2.3 days")],
)
def test_the_estimate_adds_up_all_the_matrices(seconds, told, capsys):
    shapes = [(1, 2), (3, 5)]
    work = [(*shape, int(seconds / 2 / estimated_seconds("dyadic", *shape))) for shape in shapes]
    shared.announce_cost("paper", work)
    assert capsys.readouterr().err == ""
    shared.announce_cost("dyadic", work)
    err = capsys.readouterr().err
    assert f"about {told} of CPU time" in err if told else err == ""


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_runs_and_solves(name, tmp_path):
    command = "online", "run", "--n", 50, "--alpha", 0.3, "--policy", name, "--json"
    result = json.loads(abp(*command).out)
    assert result["plan"] is None
    assert result["least_margin"] == run_trial(50, 0.3, policy=name).least_margin
    assert abp(*command, "--kappa", "1e400").status == 2
    G = np.random.default_rng(0).standard_normal((4, 30))
    np.save(tmp_path / "G.npy", G)
    abp("online", "solve", tmp_path / "G.npy", "--policy", name, "-o", tmp_path / "signs.npy")
    policy = make_policy(name, 4, 30)
    assert np.load(tmp_path / "signs.npy").tolist() == [policy.sign(column) for column in G.T]


def test_plan_estimates_the_hypotheses_at_a_density():
    covered = abp("online", "plan", "--n", "1e9", "--alpha", 0.3274)
    assert (covered.status, covered.out.count("  holds  ")) == (0, 3)
    assert "Proposition 4.7 applies" in covered.out
    result = json.loads(
        abp("online", "plan", "--n", 100, "--alpha", 0.3, "--kappa", -1, "--json").out
    )
    assert (result["kappa"], result["n"], result["alpha"], result["meets_hypotheses"]) == (
        "-1",
        100,
        "0.3",
        False,
    )
    assert [each["holds"] for each in result["hypotheses"]] == [True, False, False]
    assert all(each["holds"] == (each["left"] < each["right"]) for each in result["hypotheses"])


def test_plan_finds_the_highest_density_or_says_that_there_is_none():
    out = abp("online", "plan", "--n", 30, "--kappa", -6).out
    assert "highest density" in out and out.count("  holds  ") == 3
    assert "fail even for a single row" in abp("online", "plan", "--n", 3).out
    assert json.loads(abp("online", "plan", "--n", 3, "--json").out)["alpha"] is None
    assert abp("online", "plan", "--n", 1).status == 2


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_the_output_fits_80_columns(encoding):
    arguments = "online", "run", *TINY, "--trials", 3, "--kappa", "-1/3", "--seed", 2**127
    done = finish(start(*arguments, env={"PYTHONIOENCODING": encoding}))
    assert done.status == 0 and max(map(len, done.out.splitlines())) <= 80


@pytest.mark.parametrize("command", [[], ["run"], ["plan"]])
def test_the_help_has_an_example(command):
    out = abp("online", *command, "--help").out
    assert (
        "\n  abp online " in out.partition("example")[2] and max(map(len, out.splitlines())) <= 80
    )
