"""The whole harness on networks: files, the store, reports and checks."""

import sys

import numpy as np
import pytest
from scipy.io import savemat

import fdbench
from random_networks import all_terms, random_solution, small_network
from support import ROOT, TINY, refused, rows_of

PLUGIN = ROOT / "tests" / "network_plugin.py"
NETWORKS = ROOT / "tests" / "networks"
SMALL = "--plugin", PLUGIN, "--scenario", "small"
QUICK = "--debug", "--format", "json"


def values(result):
    return [row["value"] for row in rows_of(result)]


def test_score_on_a_network_file(cli):
    network, _, rates = all_terms()
    files = NETWORKS / "all_terms.solution.npz", "--channels", NETWORKS / "all_terms.npz"
    result = cli("score", *files, "--format", "json")
    assert values(result) == pytest.approx([network.rate_weights @ rates])
    assert "a network: 1 draw, 6 nodes, 14 antennas, 6 links, 3 subcarriers" in result.err
    assert refused(cli("score", *files, "--set", "si_db=-90"), "unknown key")
    assert refused(cli("score", *files, "--scenario", "paper"), "holds a network")


@pytest.mark.parametrize("suffix", ["mat", "npz"])
@pytest.mark.parametrize("more", [(), ("--set", "attenuated=true")])
def test_export_solve_and_score_give_the_same_rates(cli, tmp_path, suffix, more):
    channels, solution = tmp_path / f"draws.{suffix}", tmp_path / f"solution.{suffix}"
    expected = values(cli("compare", *SMALL, *more, "--draws", 2, "--seed", 3, *QUICK))
    cli("export", *SMALL, *more, "--draws", 2, "--seed", 3, "--out", channels)
    from_file = *(SMALL if more else SMALL[:2]), *more, "--channels", channels
    schemes = "--schemes", "random,random:combine=true"
    assert values(cli("compare", *from_file, *schemes, *QUICK)) == pytest.approx(expected)
    cli(
        "solve",
        *from_file,
        "--scheme",
        "random:combine=true",
        "--draw",
        1,
        "--out",
        solution,
        "--debug",
    )
    scored = cli("score", solution, *from_file, "--draw", 1, "--format", "json")
    assert values(scored) == pytest.approx(expected[3:])
    assert refused(cli("score", solution, *from_file), "other draws")


def test_solutions_of_several_draws_as_matlab_saves_them(cli, tmp_path):
    networks = [small_network(seed) for seed in range(3)]
    solutions = [random_solution(each, order=[3, 2, 1, 0]) for each in networks]
    fdbench.save_problems(tmp_path / "draws.mat", networks)
    precoders = np.stack([each.w for each in solutions], axis=-1)
    variables = {"tau": 1, "modes": solutions[0].modes, "w": precoders, "order": [4, 3, 2, 1]}
    savemat(tmp_path / "solutions.mat", variables)
    scheme = f"saved:file={tmp_path / 'solutions.mat'}"
    result = cli("compare", "--channels", tmp_path / "draws.mat", "--schemes", scheme, *QUICK)
    assert values(result) == pytest.approx(
        [each.sum_rate for each in map(fdbench.judge, networks, solutions)]
    )


def test_flat_draws_must_name_their_axis(tmp_path):
    network = small_network(subcarriers=3)
    names = "antennas", "senders", "receivers", "power_dbm", "noise_dbm"
    variables = {name: getattr(network, name) for name in names}
    savemat(file := tmp_path / "flat.mat", {**variables, "h": np.moveaxis(network.h, 0, -1)})
    with pytest.raises(fdbench.InputError, match="--read draws=last"):
        fdbench.problems(channels=file)
    drawn = fdbench.problems(channels=file, read={"draws": "last"})
    assert (np.concatenate([each.h for each in drawn]) == network.h).all()


PROGRAM = """import sys, numpy as np
network = np.load(sys.argv[1])
w = np.zeros((*network["h"].shape[:2], int(network["streams"].sum())))
w[:, 2, 2] = 0.1
np.savez(sys.argv[2], tau=1, modes=network["roles"] > 0, w=w)
"""


@pytest.mark.parametrize("problems", [SMALL, (*TINY, "--set", "rate_floor=0")])
def test_an_outside_program_for_networks(cli, tmp_path, problems):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    scheme = f"command:model=network:format=npz:run={sys.executable} {program}"
    (row,) = rows_of(cli("compare", *problems, "--schemes", scheme, "--draws", 1, *QUICK))
    assert row["status"] == "ok"
    assert np.count_nonzero(row["dl_rates"]) == 1


def test_a_sweep_in_a_store_and_its_report(cli, tmp_path):
    store = tmp_path / "s.db"
    command = "compare", *SMALL, "--sweep", "noise_dbm=0,10", "--draws", 2, "--store", store
    command += "--objective", "energy-efficiency", "--jobs", 1
    assert "random: modes 01 (4)" in cli(*command, "--verbose").out
    assert "(8 from the store)" in cli(*command).err
    with fdbench.load(store) as results:
        row = results.rows[-1]
        solution = results.solution(row)
        assert results.plot().axes[0].get_xlabel() == "Noise power (dBm)"
    verdict = fdbench.judge(small_network([0, 1]), solution)
    assert solution.u.all()
    assert row["value"] == pytest.approx(1e7 * verdict.sum_rate / ((1 + 10**-0.3) / 0.35 + 1))


def test_each_scheme_on_the_other_model(cli):
    schemes = "--plugin", PLUGIN, "--schemes", "random,random:combine=true,zf:max_iterations=1"
    on_cell = rows_of(
        cli("compare", *schemes, *TINY, "--set", "rate_floor=0", "--draws", 1, *QUICK)
    )
    assert [row["status"] for row in on_cell] == ["ok"] * 3
    assert on_cell[0]["modes"] == [[0, 1]]
    assert on_cell[0]["dl_rates"] == pytest.approx(on_cell[1]["dl_rates"])
    assert sum(on_cell[0]["ul_rates"]) > sum(on_cell[1]["ul_rates"])
    row = rows_of(cli("compare", *schemes, "--scenario", "small", "--draws", 1, *QUICK))[2]
    assert row["status"] == "unsupported"
    assert row["message"] == "it solves only a cell; these solve a network: refined, wmmse, hd"


@pytest.mark.parametrize("more", [(), ("--scenario", "small", "--set", "attenuated=true")])
def test_check(cli, more):
    result = cli("check", "random", "--plugin", PLUGIN, *more, "--debug")
    assert result.out.endswith("random conforms\n")


def test_bench(cli, tmp_path):
    result = cli("bench", *SMALL, "--schemes", "random", "--objective", "max-min")
    assert "All 1 benchmarks passed" in result.out


def test_rounding_does_not_make_a_sum_rate_weighted():
    networks = [small_network(seed) for seed in range(20)]
    results = fdbench.compare("random", problems=networks, plugins=[PLUGIN], debug=True)
    assert "weighted" not in repr(results)
