"""The PyTorch starter."""

import importlib
import shutil

import numpy as np
import pytest

import fdbench
from support import ROOT, cell, objective_value, rows_of

torch = pytest.importorskip("torch")
EXAMPLE = ROOT / "docs" / "examples" / "torch_learned.py"


@pytest.fixture(scope="module")
def starter():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(EXAMPLE.parent)
        return importlib.import_module(EXAMPLE.stem)


@pytest.fixture(scope="module")
def weights(starter, tmp_path_factory):
    """The files of an untrained and a briefly trained network."""
    folder = tmp_path_factory.mktemp("weights")
    training = fdbench.problems("default", seed=1, draws=500)
    torch.set_num_threads(1)
    starter.train(training[:1], folder / "untrained.pt", steps=0)
    starter.train(training, folder / "trained.pt", steps=150)
    return folder / "untrained.pt", folder / "trained.pt"


def test_its_loss_has_the_judges_rates(starter):
    problem = cell(antennas=7, ul_users=2, dl_users=3, si_db=-110, rate_floor=0)
    batch = starter.channels([problem])
    beams, p_ul = starter.Policy(2, 3).requires_grad_(False)(*batch)
    w = np.pad(beams.numpy(), [(0, 0), (3, 0), (0, 0)])
    solution = problem.denormalised(fdbench.Solution([1], [[0, 1]], w, p_ul.numpy()))
    verdict = fdbench.judge(problem, solution)
    assert verdict.valid
    rates = starter.rates(batch, beams, p_ul)[0].numpy()
    assert rates == pytest.approx([*verdict.ul_rates, *verdict.dl_rates])


def test_training_helps_on_another_seed(starter, weights):
    testing = [each.replace(rate_floor=0) for each in fdbench.problems("default", seed=0, draws=20)]

    def verdicts(scheme):
        return [fdbench.judge(problem, fdbench.solve(scheme, problem)) for problem in testing]

    untrained, trained = (verdicts(starter.Learned(weights=file)) for file in weights)
    assert all(verdict.valid for verdict in untrained + trained)
    before, after, hd = (
        np.mean([verdict.sum_rate for verdict in each])
        for each in (untrained, trained, verdicts("hd"))
    )
    assert after > before + 1
    assert after > hd + 10
    before, after = (sum(each.min_rate < 1 for each in found) for found in (untrained, trained))
    assert after < before


def test_it_says_what_it_cannot_solve(starter, weights):
    scheme = starter.Learned(weights=weights[1])
    with pytest.raises(fdbench.Infeasible, match="under its floor"):
        scheme.solve(cell(8, 3, 3, rate_floor=20))
    with pytest.raises(fdbench.Unsupported, match=r"\(3, 3\) UL and DL users"):
        scheme.solve(cell(8, 2, 3))


def test_only_new_weights_are_loaded_after_the_warm_up(starter, weights, tmp_path):
    problem = cell(8, 3, 3, rate_floor=0)
    file = shutil.copy2(weights[0], tmp_path / "weights.pt")
    starter.Learned(weights=file).warm_up()
    loads = starter.load.cache_info().misses
    untrained = objective_value(problem, starter.Learned(weights=file).solve(problem))
    assert starter.load.cache_info().misses == loads
    shutil.copy2(weights[1], file)
    assert objective_value(problem, starter.Learned(weights=file).solve(problem)) != untrained


@pytest.mark.workers
def test_a_store_notices_new_weights(cli, starter, weights, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = fdbench.problems("default")[0]
    flags = ("--plugin", EXAMPLE, "--draws", 1, "--store", "runs.db", "--trust-store")
    for file in weights:
        shutil.copy(file, "weights.pt")
        result = cli("compare", "--schemes", "learned:weights=weights.pt", *flags, "--format=json")
        expected = objective_value(problem, starter.Learned(weights=file).solve(problem))
        assert rows_of(result)[0]["sum_rate"] == pytest.approx(expected)
