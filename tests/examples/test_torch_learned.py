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


@pytest.mark.parametrize("scenario", ["default", "mimo", "cell-free", "subband", "secure"])
def test_its_precoders_keep_the_limits(starter, scenario):
    network = starter.as_network(fdbench.problems(scenario)[0]).replace(rate_floor=0)
    policy = starter.Policy(**starter.layout(network)).requires_grad_(False)
    (w,) = policy(starter.channels([network.normalised()]))
    solution = fdbench.NetworkSolution([1], [starter.mode(network)], w.numpy())
    verdict = fdbench.judge(network, network.denormalised(solution))
    assert verdict.valid
    assert verdict.ul_rates.all() and verdict.dl_rates.all()


def test_it_trains_on_a_network(starter, tmp_path):
    testing = fdbench.problems("mimo-hardware", seed=0, draws=10)
    means = []
    for steps in 0, 15:
        file = tmp_path / f"{steps}.pt"
        starter.train(fdbench.problems("mimo-hardware", seed=1, draws=50), file, steps)
        scheme = starter.Learned(weights=file)
        means.append(np.mean([objective_value(each, scheme.solve(each)) for each in testing]))
    assert means[1] > means[0] + 1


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
        scheme.solve(cell(8, 3, 3, rate_floor=20).as_network())
    with pytest.raises(fdbench.Unsupported, match="other antennas or links"):
        scheme.solve(cell(8, 2, 3).as_network())


def test_only_new_weights_are_loaded_after_the_warm_up(starter, weights, tmp_path):
    problem = cell(8, 3, 3, rate_floor=0).as_network()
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
    problem = fdbench.problems("default")[0].as_network()
    flags = ("--plugin", EXAMPLE, "--draws", 1, "--store", "runs.db", "--trust-store")
    for file in weights:
        shutil.copy(file, "weights.pt")
        result = cli("compare", "--schemes", "learned:weights=weights.pt", *flags, "--format=json")
        expected = objective_value(problem, starter.Learned(weights=file).solve(problem))
        assert rows_of(result)[0]["sum_rate"] == pytest.approx(expected)
