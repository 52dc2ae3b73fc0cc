"""Normalised problem files, the way back for their solutions, and each mix-up of units."""

import dataclasses
import sys

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import fdbench
from channel_files import cells
from random_networks import fading, random_solution, small_network
from support import ROOT, TINY, cell, refused, rows_of

DRAWN = *TINY, "--set", "p_ul_dbm=[20 13]", "--set", "rate_floor=0"
JSON = "--format", "json"
PROBLEMS = [cell(seed=seed, p_ul_dbm=[20, 13], rate_floor=0.0) for seed in range(2)]


def matched(problem):
    """Every transmitter is at its limit."""
    beams = problem.h_dl * [[0], [0], [1], [1]]
    beams *= np.sqrt(problem.bs_power_limit) / np.linalg.norm(beams)
    return fdbench.Solution([1.0], [[0, 1]], beams[None], problem.ul_power_limits[None])


def expected(problems):
    return pytest.approx([fdbench.judge(each, matched(each)).sum_rate for each in problems])


def save(problems, **variables):
    for name in "tau", "modes", "w", "p_ul":
        variables[name] = cells([np.array(getattr(matched(each), name)) for each in problems])
    savemat("mine.mat", variables)


def rates(result):
    assert result.code == 0, result
    return [row["sum_rate"] for row in rows_of(result)]


def judged(cli, *flags):
    """What `score` gives, which `saved` must give too."""
    scored = cli("score", "mine.mat", *flags, *JSON)
    saved = cli(
        "compare", "--schemes", "saved:file=mine.mat", "--draws", 2, "--debug", *flags, *JSON
    )
    assert rates(saved) == rates(scored)
    assert saved.err.count("warning: ") == scored.err.count("warning: ")
    return scored


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fdbench.save_problems("watts.mat", PROBLEMS)
    fdbench.save_problems("unit.mat", PROBLEMS, normalised=True)


def id_of(path):
    return loadmat(path)["draws_id"]


def test_an_export_is_judged_on_its_scenario_and_on_itself(cli):
    assert (
        "2 normalised draws"
        in cli("export", "--normalized", *DRAWN, "--draws", 2, "--out", "n.mat").err
    )
    save(fdbench.problems(channels="n.mat"), draws_id=id_of("n.mat"))
    originals = fdbench.problems(
        set={"antennas": 4, "ul_users": 2, "dl_users": 2, "p_ul_dbm": [20, 13]}, draws=2
    )
    for flags in DRAWN, ("--channels", "n.mat"):
        result = judged(cli, *flags)
        assert rates(result) == expected(originals)
        assert "warning" not in result.err
        assert ("scaled back to watts" in result.err) == (flags == DRAWN)
    assert refused(cli("score", "mine.mat", *DRAWN, "--seed", 1), "other draws")


def test_the_way_back_needs_the_levels_of_the_export_but_no_other_setting(cli):
    save([each.normalised() for each in PROBLEMS], draws_id=id_of("unit.mat"))
    watts = "--channels", "watts.mat"
    assert rates(judged(cli, *watts)) == expected(PROBLEMS)
    stronger = [each.replace(si_db=-80.0) for each in PROBLEMS]
    assert rates(judged(cli, *watts, "--set", "si_db=-80")) == expected(stronger)
    energy = cli("score", "mine.mat", *watts, "--objective", "energy-efficiency", *JSON)
    row = rows_of(energy)[0]
    assert row["value"] == pytest.approx(
        1e7 * row["sum_rate"] / ((10**-0.4 + 0.1 + 10**-1.7) / 0.35 + 1)
    )
    for setting in "p_bs_dbm=40", "p_ul_dbm=20", "noise_ul_dbm=-90":
        for command in ("score", "mine.mat"), ("compare", "--schemes", "saved:file=mine.mat"):
            assert refused(cli(*command, *watts, "--set", setting), "other power limits or noise")


def test_draws_may_differ_in_their_limits(cli):
    problems = [PROBLEMS[0], PROBLEMS[1].replace(p_bs_dbm=40.0)]
    fdbench.save_problems("watts.mat", problems)
    fdbench.save_problems("unit.mat", problems, normalised=True)
    save([each.normalised() for each in problems], draws_id=id_of("unit.mat"))
    assert rates(judged(cli, "--channels", "watts.mat")) == expected(problems)
    solutions = fdbench.load_solutions("mine.mat", problems[1], draw=1)
    np.testing.assert_allclose(solutions[-1].w, matched(problems[1]).w)
    for read in lambda: solutions[:], lambda: fdbench.load_solutions("mine.mat", problems[1]):
        with pytest.raises(fdbench.InputError, match=r"draw 0 .* other power limits"):
            read()


def test_the_same_channels_do_not_hide_the_units(cli):
    levels = dict.fromkeys(("p_bs_dbm", "p_ul_dbm", "noise_ul_dbm", "noise_dl_dbm"), 40.0)
    problem = PROBLEMS[0].normalised().replace(**levels)
    fdbench.save_problems("unit.mat", [problem], normalised=True)
    save([problem.normalised()], draws_id=id_of("unit.mat"))
    np.testing.assert_allclose(fdbench.load_solutions("mine.mat", problem, draw=0)[0].p_ul, 10)


@pytest.mark.parametrize("name", ["normalised_units", "normalized_units"])
def test_a_file_without_the_id_may_say_that_it_is_normalised(cli, name):
    save([each.normalised() for each in PROBLEMS], **{name: True})
    for channels in "watts.mat", "unit.mat":
        result = judged(cli, "--channels", channels)
        assert rates(result) == expected(PROBLEMS)
        assert "warning" not in result.err
    np.testing.assert_allclose(
        fdbench.load_solutions("mine.mat", PROBLEMS[0])[1].p_ul, [[0.1, 10**-1.7]]
    )
    for value in "yes", 2, [1, 0], cells([1, 0]):
        save(PROBLEMS, **{name: value})
        assert refused(
            cli("score", "mine.mat", "--channels", "watts.mat"), f"{name} must be 1 or 0"
        )


def test_a_solution_in_the_wrong_units_does_not_pass_in_silence(cli):
    save(PROBLEMS, draws_id=id_of("watts.mat"))
    assert refused(cli("score", "mine.mat", "--channels", "unit.mat"), "other draws")
    save(PROBLEMS)
    assert (
        "warning: mine.mat is assumed to be normalised" in judged(cli, "--channels", "unit.mat").err
    )
    save(PROBLEMS, draws_id=id_of("unit.mat"))
    assert "warning: mine.mat seems to be in watts" in judged(cli, "--channels", "watts.mat").err
    save(PROBLEMS, draws_id=id_of("unit.mat"), normalised_units=0)
    assert refused(cli("score", "mine.mat", "--channels", "watts.mat"), "leave draws_id out")
    save([each.normalised() for each in PROBLEMS])
    strong = "--set", "p_bs_dbm=46", "--set", "p_ul_dbm=33"
    assert (
        "add the variable normalised_units = 1"
        in judged(cli, "--channels", "watts.mat", *strong).err
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--set si_db=-90", "si_db is set"),
        ("--sweep p_bs_dbm=30,20", "p_bs_dbm is set"),
        ("--set noise_dl_dbm=-104", "noise_dl_dbm is set"),
        ("--set err_ul=1e-12", "err_ul is set"),
        ("--objective energy-efficiency", "energy-efficiency may depend"),
        ("--read si_db=scenario", "si_db is not 0"),
        ("--read g_cci=scenario", "cannot be mixed"),
        ("--read err_dl=scenario", "cannot be mixed"),
        ("--read g_si=watts.mat", "cannot be mixed"),
        ("--channels watts.mat --read g_si=unit.mat", "cannot be mixed"),
        ("--scenario ris", "adds the fields of a WithSurface"),
    ],
)
def test_a_normalised_file_refuses_what_depends_on_watts(cli, flags, words):
    result = cli("compare", "--schemes", "hd", "--channels", "unit.mat", *flags.split())
    assert refused(result, "unit.mat is normalised", words)


def test_a_copy_of_a_normalised_file_says_so_too(cli):
    cli("export", "--channels", "unit.mat", "--set", "peak_db=3", "--out", "copy.npz")
    assert refused(
        cli("solve", "--scheme", "hd", "--channels", "copy.npz", "--set", "si_db=-90"),
        "copy.npz is normalised",
    )


def test_draws_that_only_look_normalised_get_a_warning(caplog):
    fdbench.save_problems("own.mat", [each.normalised() for each in PROBLEMS])
    fdbench.problems(channels="own.mat", set={"peak_db": 3})
    fdbench.problems(channels="watts.mat", set={"si_db": -90})
    assert not caplog.text
    assert fdbench.problems(channels="own.mat", set={"si_db": -90})[0].si_db == -90
    assert "is 1 W, as in normalised draws, but si_db is set" in caplog.text


def test_what_has_no_normalised_form_is_not_exported(cli):
    export = "export", "--normalised", "--out", "no.mat"
    assert refused(cli(*export, "--objective", "energy-efficiency"), "no normalised form")
    system = "--plugin", ROOT / "tests" / "outside_system.py", "--scenario", "repeater"
    assert refused(cli(*export, *system), "a WithRepeater has no normalised form")


def test_a_network_and_its_combiners(cli):
    network = small_network(
        power_dbm=[36, 0, 0, 21],
        noise_dbm=[4, 13, 19, 0],
        receivers=[[0, 1, 1, 0], [0, 0, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]],
    )
    fdbench.save_problems("watts.npz", [network])
    fdbench.save_problems("unit.npz", [network], normalised=True)
    solution = random_solution(network.normalised(), u=fading(np.random.default_rng(0), 1, 2, 8, 5))
    variables = {name: dataclasses.asdict(solution)[name] for name in ("tau", "modes", "w", "u")}
    np.savez("mine.npz", **variables, draws_id=np.load("unit.npz")["draws_id"])
    for channels in "watts.npz", "unit.npz":
        result = cli("score", "mine.npz", "--channels", channels, *JSON)
        assert rates(result) == pytest.approx(
            [fdbench.judge(network.normalised(), solution).sum_rate]
        )
        assert "warning" not in result.err
        assert "not used" not in result.err
    assert refused(
        cli("score", "mine.npz", "--channels", "unit.npz", "--set", "power_dbm=20"), "is normalised"
    )


PROGRAM = """
import sys
import numpy as np
given = np.load(sys.argv[2])
beams = given["h_dl"] * [[0], [0], [1], [1]]
np.savez(sys.argv[3], tau=[1], modes=[[0, 1]], w=[beams / np.linalg.norm(beams)], p_ul=[[1, 1]],
    **{name: given[name] for name in sys.argv[1].split("+") if name in given})
"""


@pytest.mark.parametrize("copied", ["nothing", "draws_id+normalised_units"])
def test_a_command_is_scaled_back_once(tmp_path, copied):
    (tmp_path / "program.py").write_text(PROGRAM)
    scheme = f"command:run='{sys.executable}' program.py {copied}:format=npz:normalised=true"
    solution = fdbench.solve(scheme, PROBLEMS[0])
    assert [fdbench.judge(PROBLEMS[0], solution).sum_rate] == expected(PROBLEMS[:1])
