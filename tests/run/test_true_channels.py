"""--true-channels, from the flag to the rows."""

from typing import ClassVar

import numpy as np
import pytest
import scipy.io

import fdbench
from fdbench.store.trials import Store
from fdbench_channels import SmallCell
from misfits import Quick
from support import MISFITS, ROOT, TINY, cell, logged, refused, rows_of

NETWORKS = ROOT / "tests" / "networks"
SMALL = {"antennas": 4, "ul_users": 2, "dl_users": 2, "upsilon": 0, "delta": 0.01}
QUICK = ("--plugin", MISFITS, "--schemes", "quick", *TINY, "--format", "json")
FAILED = {"true-sum-rate": 0.0, "true-min-rate": 0.0, "link-outage": 1.0}


def rows(schemes=Quick, **arguments):
    with fdbench.compare(schemes, quiet=True, **arguments) as results:
        return results.rows


class FullPower(fdbench.Scheme):
    name = "full-power"
    problem_types = (fdbench.Network,)

    def solve(self, problem):
        return fdbench.NetworkSolution([1.0], [[1, 0]], [[[[1.0], [0.0]]]])


def one_link(**fields):
    return fdbench.Network(
        antennas=[1, 1],
        senders=[[1, 0]],
        receivers=[[0, 1]],
        power_dbm=30,
        noise_dbm=30,
        **{"h": [[0, 0], [1, 0]], **fields},
    )


def test_one_link_has_the_outage_and_the_rate_of_rician_fading():
    from scipy.stats import ncx2

    network = one_link(h=[[0, 0], [3j, 0]], err=[[0, 0], [4, 0]], rate_floor=2)
    (row,) = rows(FullPower, problems=network, true_channels=20_000)
    gain = ncx2(2, 2 * 9 / 4, scale=4 / 2)
    assert row["status"] == "invalid"  # with the error as noise, the rate is 1.49
    assert row["metrics"]["link-outage"] == pytest.approx(gain.cdf(3), abs=0.007)
    rate = gain.expect(lambda x: np.log2(1 + x))
    assert row["metrics"]["true-sum-rate"] == pytest.approx(rate, abs=0.03)


def test_the_errors_depend_only_on_the_seed_and_the_draw():
    network = one_link(err=0.1)

    def rates(schemes=FullPower, seed=0):
        found = rows(schemes, problems=[network] * 2, seed=seed, true_channels=3)
        return [row["metrics"]["true-sum-rate"] for row in found]

    first, second = rates()
    assert rates({"a": FullPower, "b": FullPower}) == [first, first, second, second]
    assert len({first, second, *rates(seed=1)}) == 4


@pytest.mark.parametrize(
    "scheme", [Quick(fault="raise"), Quick(fault="infeasible"), Quick(fault="nan"), Quick(power=2)]
)
def test_a_failed_draw_has_no_rate_and_full_outage(scheme):
    (row,) = rows(scheme, set=SMALL | {"rate_floor": 50}, draws=1, true_channels=2)
    assert row["metrics"] == FAILED


@pytest.mark.parametrize("floor", [0.01, 50])
def test_stored_trials_are_measured_without_being_solved_again(tmp_path, floor):
    log = tmp_path / "log"
    study = {"set": SMALL | {"rate_floor": floor}, "draws": 2}
    stored = {**study, "store": tmp_path / "store.db", "trust_store": True}
    plain = rows(Quick(log=str(log)), **stored)
    measured = rows(Quick(log=str(log)), **stored, true_channels=5)
    assert len(logged(log)) == 2
    assert [row["metrics"] for row in plain] == [{}, {}]
    assert measured[0]["metrics"]["true-sum-rate"] > 1
    fresh = rows(**study, true_channels=5)
    assert [row["metrics"] for row in measured] == [row["metrics"] for row in fresh]


def test_without_errors_or_floors_it_says_so(cli):
    flags = "--objective", "max-min", "--set", "eta=3", "--draws", 1, "--true-channels", 2
    result = cli("compare", *QUICK, *flags)
    (row,) = rows_of(result)
    judged = {"true-sum-rate": row["sum_rate"], "true-min-rate": row["min_rate"]}
    assert row["metrics"] == pytest.approx(judged)
    assert "no estimation errors" in result.err
    assert "link-outage is left out" in result.err


def test_a_file_gives_the_reference_rates(cli):
    expected = NETWORKS / "all_terms.expected.npz"
    with np.load(expected) as file:
        rates = file["achieved_rates"]
    result = cli(
        *("score", NETWORKS / "all_terms.solution.npz", "--channels", NETWORKS / "all_terms.npz"),
        *("--true-channels", expected, "--set", "rate_floor=0", "--format", "json"),
    )
    assert rows_of(result)[0]["metrics"]["true-sum-rate"] == pytest.approx(rates.sum())
    assert "1 true channel for each of 1 draw" in result.err


def test_each_link_is_held_to_its_own_floor():
    """The DL link comes first, but a verdict has the UL first."""

    class Both(FullPower):
        def solve(self, problem):
            return fdbench.NetworkSolution([1.0], [[1, 0, 1, 0]], [[np.eye(4)[:, ::2]]])

    network = fdbench.Network(
        antennas=[1] * 4,
        h=np.diag([10, 0, 1], -1),
        senders=np.eye(4)[::2],
        receivers=np.eye(4)[1::2],
        downlink=[1, 0],
        power_dbm=30,
        noise_dbm=30,
        rate_floor=[6, 0.5],
    )
    (row,) = rows(Both, problems=network, true_channels=1)
    assert row["metrics"]["link-outage"] == 0


@pytest.mark.parametrize("name", ["truth.npz", "truth.mat"])
def test_a_file_may_hold_several_for_each_draw_on_either_axis(tmp_path, name):
    problems = [cell(seed=seed, rate_floor=0) for seed in range(3)]
    noise = np.random.default_rng(0).standard_normal((3, 5, 4, 2))
    h_dl = np.array([each.h_dl for each in problems])[:, None] * (1 + 0.1j * noise)
    if name == "truth.npz":
        np.savez(tmp_path / name, h_dl_true=h_dl, h_dl=0 * h_dl)
    else:
        scipy.io.savemat(tmp_path / name, {"h_dl": h_dl.transpose(2, 3, 1, 0)})
    found = rows(problems=problems, true_channels=tmp_path / name)
    for row, problem, channels in zip(found, problems, h_dl, strict=True):
        truths = [problem.replace(h_dl=each) for each in channels]
        rates = fdbench.achieved_rates(problem, Quick().solve(problem), truths)
        assert row["metrics"]["true-sum-rate"] == pytest.approx(rates.sum(axis=1).mean())
        assert row["metrics"]["true-min-rate"] == pytest.approx(rates.min(axis=1).mean())


@pytest.mark.parametrize(
    ("variables", "flags", "words"),
    [
        ({"h": np.ones(3)}, (), "no true channels"),
        ({"h_dl": np.ones((4, 2))}, (), "for 1 draw, and this needs 2"),
        ({"h_dl": np.ones((2, 3, 2))}, (), "do not fit"),
        ({"h_dl": np.ones((2, 4, 2)), "h_ul": np.ones((3, 4, 2))}, (), "do not fit"),
        ({"h_dl": np.full((2, 4, 2), np.nan)}, (), "not finite"),
        ({"g_cci": np.arange(8).reshape(2, 2, 2)}, (), "draw_axis"),
        ({"h_dl": np.ones((2, 4, 2)), "normalised_units": 1}, (), "normalised"),
        ({"h_dl": np.ones((2, 4, 2))}, ("--sweep", "radius=50,60"), "the sweep changes h_dl"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(cli, tmp_path, variables, flags, words):
    np.savez(tmp_path / "truth.npz", **variables)
    result = cli("compare", *QUICK, "--draws", 2, "--true-channels", tmp_path / "truth.npz", *flags)
    assert refused(result, words)


@pytest.mark.parametrize(("seed", "words"), [(0, "are the estimates"), (1, "unlike its estimate")])
def test_a_file_of_the_estimates_or_of_other_draws_gets_a_warning(tmp_path, caplog, seed, words):
    fdbench.save_problems(tmp_path / "truth.npz", [cell(seed=seed)])
    rows(problems=cell(), true_channels=tmp_path / "truth.npz")
    assert words in caplog.text


@pytest.mark.parametrize(
    ("value", "words"), [("0", "1 to"), ("1.5", "whole number"), ("none.npz", "cannot read")]
)
def test_a_bad_value_is_refused(cli, value, words):
    assert refused(cli("compare", *QUICK, "--true-channels", value), words)


def test_a_study_file_counts_from_its_folder_and_a_flag_overrides_it(cli, tmp_path):
    problem = one_link()
    fdbench.save_problems(tmp_path / "link.npz", [problem])
    np.savez(tmp_path / "truth.npz", h_true=problem.h * np.sqrt(3))
    study = tmp_path / "study.toml"
    study.write_text('schemes = ["wmmse"]\nchannels = "link.npz"\ntrue_channels = "truth.npz"\n')
    for flags, rate in ((), 2), (("--true-channels", 3), 1):
        (row,) = rows_of(cli("run", study, "--format", "json", *flags))
        assert row["metrics"]["true-sum-rate"] == pytest.approx(rate)
    with fdbench.run_study(study, true_channels=3) as results:
        assert results.rows[0]["metrics"] == row["metrics"]


class Faded(fdbench.Scenario):
    name = "faded"
    gain: float = 3.0
    is_seeded: bool = True

    def draw(self, seed, draw):
        return one_link(rate_floor=0.9)

    def draw_truth(self, seed, draw, problem, rng):
        turn = (rng if self.is_seeded else np.random.default_rng()).random()
        return problem.replace(h=problem.h * np.sqrt(self.gain) * np.exp(2j * np.pi * turn))


class Power(fdbench.Metric):
    name, label, unit, maximise = "ul-power", "UL power", "W", False

    def measure(self, problem, solution, verdict):
        return solution.p_ul.sum()


class WithMetric(SmallCell):
    name = "with-metric"
    default_metrics: ClassVar = (Power,)


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "scenarios.py"
    path.write_text(
        f"import fdbench\nfrom {__name__} import Faded, WithMetric\n"
        "@fdbench.hookimpl\ndef fdbench_scenarios():\n    return [Faded, WithMetric]\n"
    )
    return path


def test_a_scenario_gives_the_truth_also_where_only_that_is_swept(plugin, tmp_path):
    study = {"scenario": "faded", "plugins": [plugin], "draws": 1, "store": tmp_path / "store.db"}
    for _ in "solved", "reused":
        found = rows(FullPower, **study, sweep={"gain": [0.0, 3.0, 7.0]}, true_channels=2)
        assert [row["value"] for row in found] == pytest.approx([1, 1, 1])
        assert [row["metrics"]["true-sum-rate"] for row in found] == pytest.approx([0, 2, 3])
        assert [row["metrics"]["link-outage"] for row in found] == [1, 0, 0]


def test_a_scenario_must_give_all_schemes_the_same_truth(plugin):
    with pytest.raises(fdbench.InputError, match="other true channels at each call"):
        rows(scenario="faded", plugins=[plugin], set={"is_seeded": False}, true_channels=2)


def test_a_scenario_brings_its_metrics_to_its_own_runs(plugin):
    study = {"plugins": [plugin], "set": SMALL | {"rate_floor": 0, "p_ul_dbm": 30}, "draws": 1}
    assert rows(scenario="with-metric", **study)[0]["metrics"] == {"ul-power": 2}
    assert rows(**study)[0]["metrics"] == {}


def test_the_store_says_how_to_show_the_metrics_and_to_run_them_again(plugin, tmp_path):
    path = tmp_path / "store.db"
    rows("hd", scenario="with-metric", plugins=[plugin], draws=1, true_channels=2, store=path)
    with Store(path, write=False) as store:
        shown = store.presentation(1, store.studies()[1])
    assert shown.metrics["ul-power"] == ("UL power", "W", False, None)
    assert shown.metrics["link-outage"] == ("link outage", "", False, 1)
    assert "--true-channels 2" in shown.command.flags


def test_a_users_metric_keeps_its_name(tmp_path):
    plugin = tmp_path / "own.py"
    plugin.write_text(
        "import fdbench\nclass Own(fdbench.Metric):\n    name = 'true-sum-rate'\n"
        "    def unit(self): ...\n    def measure(self, *_): return -1\n"
        "@fdbench.hookimpl\ndef fdbench_metrics():\n    return [Own]\n"
    )
    (row,) = rows(FullPower, problems=one_link(), plugins=[plugin], true_channels=1)
    assert row["metrics"] == pytest.approx({"true-sum-rate": -1, "true-min-rate": 1})


def test_the_truth_of_a_system_goes_through_its_effective_channels(tmp_path):
    class Amplified(fdbench.Network):
        def effective(self, solution, phase):
            return self.replace(h=self.h * (1 + phase))

    class TwoPhases(FullPower):
        def solve(self, problem):
            return fdbench.NetworkSolution([0.25, 0.75], [[1, 0]] * 2, [[[[1.0], [0.0]]]] * 2)

    link = one_link()
    names = "antennas", "h", "senders", "receivers", "power_dbm", "noise_dbm"
    system = Amplified(**{name: getattr(link, name) for name in names})
    np.savez(tmp_path / "truth.npz", h_true=link.h / 2)
    for truth, gains in (1, [1, 4]), (tmp_path / "truth.npz", [0.25, 1]):
        (row,) = rows(TwoPhases, problems=system, true_channels=truth)
        rate = np.log2(1 + np.array(gains)) @ [0.25, 0.75]
        assert row["metrics"]["true-sum-rate"] == pytest.approx(rate)
