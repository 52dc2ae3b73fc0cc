"""fdbench reads back what it writes, whichever sizes are 1 or equal to the number of draws."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fdbench
from fdbench.files.solutions import save_solution
from fdbench.model.judge import well_formed
from fdbench.model.problem import fields_of
from fdbench.model.solution import variables_of
from random_networks import fading

SIZES = st.integers(1, 3)
SUFFIXES = st.sampled_from(["npz", "mat"])
PROPERTY = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def over_draws(draw, count, required, optional):
    """The fields of each draw. Each field is the same in all of them, or varies."""
    chosen = required | {name: make for name, make in optional.items() if draw(st.booleans())}
    columns = {
        name: [make() for _ in range(count)] if draw(st.booleans()) else [make()] * count
        for name, make in chosen.items()
    }
    return [{name: columns[name][index] for name in columns} for index in range(count)]


@st.composite
def cells(draw):
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    first, second, ul = draw(SIZES), draw(SIZES), draw(st.integers(0, 3))
    dl = draw(st.integers(0 if ul else 1, 3))

    def one_or_each(*shape):
        forms = draw(st.sampled_from([[()], [shape], [(), shape]]))
        return lambda: rng.random(forms[rng.integers(len(forms))])

    channels = {
        "h_ul": lambda: fading(rng, first + second, ul),
        "h_dl": lambda: fading(rng, first + second, dl),
        "g_cci": lambda: fading(rng, ul, dl),
        "g_si": lambda: fading(rng, first, second),
    }
    optional = {
        "si_db": lambda: -100 * rng.random(),
        "tx_distortion_db": lambda: rng.choice([None, -40.0]),
        "p_ul_dbm": one_or_each(ul),
        "rate_floor": one_or_each(ul + dl),
        "rate_weights": one_or_each(ul + dl),
        "err_ul": one_or_each(ul),
        "err_dl": one_or_each(dl),
        "err_cci": one_or_each(ul, dl),
        "g_si_reverse": lambda: fading(rng, second, first),
    }
    return [fdbench.Problem(**each) for each in over_draws(draw, draw(SIZES), channels, optional)]


@st.composite
def networks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    antennas = draw(st.lists(st.integers(1, 2), min_size=1, max_size=3))
    nodes, total = len(antennas), sum(antennas)
    links, subcarriers, paths = draw(SIZES), draw(SIZES), draw(SIZES)
    panels = draw(st.sampled_from([antennas, [1] * total]))

    def ends():
        return np.eye(nodes)[rng.integers(nodes, size=links)]

    required = {
        "h": lambda: fading(rng, subcarriers, total, total),
        "senders": ends,
        "receivers": ends,
        "power_dbm": lambda: 20 + rng.random(nodes),
        "noise_dbm": lambda: -rng.random(nodes),
    }
    optional = {
        "roles": lambda: rng.integers(3, size=len(panels)),
        "streams": lambda: rng.integers(1, 3, size=links),
        "downlink": lambda: rng.integers(2, size=links),
        "may_cancel": lambda: rng.integers(2, size=(links, links)),
        "tx_distortion_db": lambda: -50 * rng.random(nodes),
        "digital_db": lambda: rng.random((nodes, nodes)),
        "err": lambda: rng.random((total, total)),
        "clutter": lambda: fading(rng, paths, total, total),
        "peak_db": rng.random,
        "rate_floor": lambda: rng.random(links),
        "rate_weights": lambda: rng.random(links),
    }
    return [
        fdbench.Network(antennas=antennas, panels=panels, **each)
        for each in over_draws(draw, draw(SIZES), required, optional)
    ]


@st.composite
def solved(draw, problems):
    problem = draw(problems)[0]
    rng = np.random.default_rng(0)
    phases = draw(SIZES)
    if isinstance(problem, fdbench.Network):
        cls, panels, count = fdbench.NetworkSolution, len(problem.panels), len(problem.senders)
        beams = phases, *problem.h.shape[:2], problem.streams.sum()
        required = {}
        optional = {
            "u": lambda: fading(rng, *beams),
            "order": lambda: rng.random((phases, count)).argsort(),
            "cancels": lambda: rng.integers(2, size=(phases, count, count)),
        }
    else:
        cls, panels, count = fdbench.Solution, 2, problem.ul_users
        beams = phases, problem.antennas, problem.dl_users
        required = {"p_ul": lambda: rng.random((phases, count))}
        optional = {"receiver": lambda: "zf"}
        if count:
            optional["sic_order"] = lambda: rng.random((phases, count)).argsort()
    required |= {
        "tau": lambda: rng.dirichlet(np.ones(phases)),
        "modes": lambda: rng.integers(2, size=(phases, panels)),
        "w": lambda: fading(rng, *beams),
    }
    extra = draw(st.lists(SIZES, max_size=3))
    optional["extras"] = lambda: {"gains": rng.random(extra)}
    (variables,) = over_draws(draw, 1, required, optional)
    return problem, well_formed(problem, cls(**variables))


@pytest.mark.parametrize("model", [cells, networks])
@PROPERTY
@given(data=st.data(), suffix=SUFFIXES)
def test_problems(tmp_path_factory, model, data, suffix):
    written = data.draw(model())
    path = tmp_path_factory.mktemp("problems") / f"x.{suffix}"
    fdbench.save_problems(path, written)
    for before, after in zip(written, fdbench.problems(channels=path), strict=True):
        for name, value in fields_of(before).items():
            found = getattr(after, name)
            if name == "tx_distortion_db" and value is None:
                assert found is None or found <= -1000
            elif np.size(value) and np.size(found):
                assert np.shape(value) in ((), np.shape(found)), name
                assert np.all(found == value), name


@pytest.mark.parametrize("model", [cells, networks])
@PROPERTY
@given(data=st.data(), suffix=SUFFIXES)
def test_solutions(tmp_path_factory, model, data, suffix):
    problem, written = data.draw(solved(model()))
    path = tmp_path_factory.mktemp("solution") / f"x.{suffix}"
    save_solution(path, problem, written)
    (found,) = fdbench.load_solutions(path, problem, draw=0)
    before, after = (variables_of(each, type(each)) | each.extras for each in (written, found))
    assert before.keys() == after.keys()
    for name, value in before.items():
        assert np.array_equal(after[name], value), name
