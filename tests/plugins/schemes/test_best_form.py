"""`form=best`, and what `refined` must do to deserve that name."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

import fdbench
import soak
from fdbench_channels import SmallCell
from fdbench_refined import optimiser
from fdbench_sca import Design
from fdbench_schemes import (
    Conventional,
    HalfDuplex,
    Proposed,
    Refined,
    RobustProposed,
    UserGrouping,
)
from support import TINY, cell, fault, refused, rows_of, value_of

BASELINES = UserGrouping, Conventional, HalfDuplex


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (UserGrouping, {"modes": "01+01"}),
        (Conventional, {"modes": "01"}),
        (HalfDuplex, {"modes": "00+11", "times": "equal"}),
    ],
)
def test_the_best_form_is_refined_held_to_the_design(kind, options):
    problem = cell(4, 1, 1, delta=1.0, si_db=-120.0)
    assert np.array_equal(kind(form="best").solve(problem).w, Refined(**options).solve(problem).w)


@pytest.mark.parametrize(("kind", "robust"), [(Proposed, False), (RobustProposed, True)])
def test_the_best_form_of_proposed_is_refined_or_that_of_a_baseline(kind, robust):
    problem = cell(4, 1, 1, delta=1.0, si_db=-120.0)
    baselines = [each(form="best", robust=robust) for each in BASELINES]
    found = [each.solve(problem).w for each in (Refined(robust=robust), *baselines)]
    own = kind(form="best").solve(problem).w
    assert any(np.array_equal(own, beams) for beams in found)


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
@pytest.mark.parametrize("baseline", BASELINES)
def test_proposed_is_not_under_a_baseline_even_if_its_own_search_is(
    monkeypatch, baseline, objective
):
    def poor_for_several_designs(network, options, seed, start):
        if not options.designs:
            network = network.replace(power_dbm=network.power_dbm - 70)
        return search(network, replace(options, effort=0.1), seed, start)

    search = optimiser._search
    monkeypatch.setattr(optimiser, "_search", poor_for_several_designs)
    si_db = -50.0 if baseline is HalfDuplex else -140.0
    problem = cell(4, 2, 2, si_db=si_db, objective=objective, rate_floor=0.0)
    theirs = value_of(baseline(form="best"), problem)
    assert value_of(Refined(), problem) < 0.99 * theirs
    assert value_of(Proposed(form="best"), problem) >= theirs * (1 - 1e-12)


def test_a_subclass_gets_no_baseline_that_its_designs_do_not_contain():
    class EqualTimes(Proposed):
        def designs(self, problem):
            return [Design.named(name, equal_times=True) for name in ("00+01", "01+01")]

    problem = cell(4, 1, 1, si_db=-50.0)
    alone = Refined(modes="00+01/01+01", times="equal").solve(problem)
    assert EqualTimes(form="best").solve(problem).iterations == alone.iterations


def test_two_links_reach_the_best_corner():
    """The sum rate of two interfering links is greatest with each either off or at full power."""
    rng = np.random.default_rng(0)
    for _ in range(60):
        up, down, si, cci = np.abs(rng.normal(size=8).view(complex)) * 0.7
        problem = fdbench.Problem(
            h_ul=[[up], [0]],
            h_dl=[[0], [down]],
            g_si=[[si]],
            g_cci=[[cci]],
            si_db=0,
            rate_floor=0,
            noise_ul_dbm=10,
            noise_dl_dbm=10,
            p_bs_dbm=30,
            p_ul_dbm=30,
        )
        both = np.log2((1 + up**2 / (0.01 + si**2)) * (1 + down**2 / (0.01 + cci**2)))
        best = max(both, np.log2(1 + 100 * max(up, down) ** 2))
        assert value_of(Refined(modes="01"), problem) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_degenerate_cells_give_no_error_and_no_warning(seed):
    for row in soak.rows_of("hd,fdugft:max_iterations=5,zf:max_iterations=5", "native", True, seed):
        assert row.status in ("ok", "infeasible", "unsupported"), (row.scheme, row.message)


@pytest.mark.parametrize(
    ("name", "scheme", "floor", "least"),
    [("twins", "hd", 0, 27.16), ("unit_gain", "fdugft", 1, 83.29)],
)
def test_cells_on_which_the_published_start_is_a_trap(cli, name, scheme, floor, least):
    same = "--channels", fault(f"{name}.npz"), "--set", f"rate_floor={floor}", "--format", "json"
    (known,) = rows_of(cli("score", fault(f"{name}_solution.npz"), *same))
    (found,) = rows_of(cli("compare", "--schemes", f"{scheme}:form=best", *same))
    assert known["sum_rate"] == pytest.approx(least, abs=0.01)
    assert found["sum_rate"] >= known["sum_rate"] - 1e-4


def test_one_phase_max_min_beats_the_sca_on_the_papers_cell():
    problem = SmallCell().draw(41, 2).replace(si_db=-95.0, objective="max-min")
    sca = value_of(Conventional(form="shared", solver="native"), problem)
    assert value_of(Conventional(form="best"), problem) >= sca > 5.17


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_more_groups_and_less_si_never_hurt(objective):
    problems = [
        cell(8, 4, 4, 5, si_db=si, objective=objective) for si in (-125.0, -90.0, -55.0, -20.0)
    ]
    one, two = (
        [value_of(UserGrouping(form="best", groups=groups), problem) for problem in problems]
        for groups in (1, 2)
    )
    assert all(more >= fewer * (1 - 1e-9) for fewer, more in zip(one, two, strict=True))
    for rates in one, two:
        assert all(later <= 1.01 * earlier for earlier, later in itertools.combinations(rates, 2))


def test_effort_buys_starts_in_one_phase_max_min():
    problem = cell(8, 4, 4, si_db=-90.0, objective="max-min")
    low, high = (Refined(modes="01", effort=effort).solve(problem) for effort in (0.5, 2))
    assert high.iterations > 2 * low.iterations


PLUGIN = """
import fdbench
from fdbench_schemes import HalfDuplex
class Mine(HalfDuplex):
    name = "mine"
@fdbench.hookimpl
def fdbench_schemes():
    return [Mine]
"""


def test_the_flag_reaches_built_in_schemes_only_and_shows_in_their_labels(cli, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    schemes = "--schemes", "mine,hd,hd:form=published,zf", "--plugin", tmp_path / "mine.py"
    flags = "--form", "best", "--baseline", "hd", "--draws", 1, "--format", "json"
    printed = json.loads(cli("compare", *TINY, *schemes, *flags).out)
    assert [(row["scheme"], row["solver"]) for row in printed["rows"]] == [
        ("mine", "cvxopt"),
        ("hd:form=best", "l-bfgs"),
        ("hd:form=published", "cvxopt"),
        ("zf", "cvxopt"),
    ]
    assert printed["summary"][0]["baseline"] == "hd:form=best"
    assert refused(cli("compare", "--form", "bets"), "did you mean 'best'")


@pytest.mark.parametrize(
    ("schemes", "noted"),
    [
        ("fdugft:max_iterations=2,hd", True),
        ("fdcdqs:form=shared", True),
        ("fdugft:max_iterations=2,fdugft:form=best:groups=1", True),
        ("fdugft:max_iterations=2:groups=1,fdugft:form=best:groups=1", False),
        ("hd", False),
    ],
)
def test_a_table_warns_of_a_published_baseline_without_its_best_form(schemes, noted):
    results = fdbench.compare(schemes, draws=1, set={"antennas": 4, "ul_users": 1, "dl_users": 1})
    text = " ".join(str(results).split())
    # --form does not reach a scheme that states its own form.
    remedy = "set the option form=best" if "form=shared" in schemes else "add --form best"
    assert text.count("can stop well") == text.count(remedy) == noted
    assert ("can stop well" in results._repr_html_()) == noted
