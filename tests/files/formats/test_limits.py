"""Input past a limit is refused at once, and any text gives a result or an InputError."""

import contextlib
import dataclasses
import tracemalloc

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fdbench
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.cli.problem_options import make_source
from fdbench.files.formats import Container
from fdbench.files.formats.toml import parse_toml
from fdbench.model.cell.problem import CHANNELS, PARAMETERS
from fdbench.study.settings import open_draws
from support import cell, fault, refused

REGISTRY = Registry()
fuzzed = settings(
    max_examples=400,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def idle(problem, phases, ul_power=0.0):
    w = np.zeros((phases, problem.antennas, problem.dl_users))
    p_ul = np.full((phases, problem.ul_users), ul_power)
    return fdbench.Solution(np.full(phases, 1 / phases), np.zeros((phases, 2)), w, p_ul)


def test_a_solution_that_would_hold_the_judge_is_invalid():
    small, large = cell(rate_floor=0.0), cell(256, 64, 1, rate_floor=0.0)
    assert fdbench.judge(small, idle(small, 2000)).valid
    assert (
        "50,000 phases are past the limit"
        in fdbench.judge(small, idle(small, 50_000)).violations[0]
    )
    assert "past the judge's limit" in fdbench.judge(large, idle(large, 500, 0.1)).violations[0]


HUGE = {
    "a view": np.broadcast_to(np.int8(1), (10**5, 10**5)),
    "a range": range(10**10),
    "lists": [[0.0] * 10**5] * 10**5,
    "small numbers": np.zeros(7 * 10**7, bool),
}


@pytest.mark.parametrize("kind", HUGE)
@pytest.mark.parametrize("field", ["extras", "w", "sic_order"])
def test_a_huge_array_is_refused_before_it_is_converted(field, kind):
    problem = cell(rate_floor=0.0)
    value = {"gains": HUGE[kind]} if field == "extras" else HUGE[kind]
    solution = dataclasses.replace(idle(problem, 1), **{field: value})
    tracemalloc.start()
    verdict = fdbench.judge(problem, solution)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "past the limit" in verdict.violations[0]
    assert peak < 10**7


@pytest.mark.parametrize(
    "arguments",
    [
        ("--draws", 10**12),
        ("--layouts", 10**6, "--draws", 10**6),
        ("--draws", 10**7, "--sweep", "eta=1,2,3,4"),
        ("--set", "si_db=" + "[" * 5000),
        ("--sweep", "si_db=" + "{a=" * 5000),
    ],
)
def test_flags_past_a_limit(cli, arguments):
    assert refused(cli("compare", *arguments), "past the limit")


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 5000 + "]" * 5000,
        "a = " + "{b = " * 5000,
        "a" + ".a" * 100_000 + " = 1",
        '"a"' + ' . "a"' * 100_000 + " = 1",
        "[a" + ".a" * 100_000 + "]",
        "draws = 1000000000000",
        "# " + "x" * 2**20,
    ],
    ids=range(7),
)
def test_toml_past_a_limit(cli, tmp_path, text):
    (tmp_path / "x.toml").write_text(text)
    assert refused(cli("compare", "--scenario", tmp_path / "x.toml"), "past the limit")


def test_brackets_and_dots_in_text_are_not_nesting():
    text = "[." * 100
    quoted = [
        f'a = "\\"{text}"',
        f"b = '{text}'",
        f'c = """\n{text}"""',
        f"d = 1 # {text}",
        f"e = {[0.5] * 100}",
    ]
    assert parse_toml("\n".join(quoted))["c"] == text


ODD = [
    "0",
    "1",
    "2",
    "-1",
    "1.5",
    "1e400",
    "nan",
    "9" * 30,
    "9" * 5000,
    "²",
    "٣",
    "true",
    "",
    " ",
    "\0",
    "\n",
    "\ud800",
    "x" * 300,
]


def texts(*words):
    pieces = st.sampled_from([*words, *ODD]) | st.text(max_size=3)
    return st.sampled_from([*words, *ODD]) | st.lists(pieces, max_size=6).map("".join)


def pairs(keys, values):
    return st.lists(st.tuples(st.sampled_from(keys), values).map("=".join) | values, max_size=3)


@fuzzed
@given(
    st.sampled_from(sorted(REGISTRY.schemes)),
    pairs(
        ["groups", "form", "solver", "modes", "effort", "run", "file", "depends", "robust"],
        texts(*"\"',:=+/\\", "01", "picos.", "sh", "."),
    ),
)
def test_any_scheme_text(name, options):
    with contextlib.suppress(fdbench.InputError):
        assert parse_specs(":".join([name, *options]), REGISTRY)[0].entry.cls.name == name


@fuzzed
@given(
    pairs(
        [*PARAMETERS, "antennas", "ul_users", "radius", "delta", "ul_positions"],
        texts(*"[]{},\"'=.", "[1,2,3]", "2020-01-01", "1e300"),
    )
)
def test_any_setting(given):
    with contextlib.suppress(fdbench.InputError):
        source = make_source(REGISTRY, "default", None, None, given, "sum-rate", 0, 1)
        assert np.isfinite(open_draws(source, REGISTRY).problem(0).h_ul).all()


READ_KEYS = [
    f"{name}{end}" for name in CHANNELS for end in ("", ".axes", ".cell", ".cells", ".imag")
]
AXES = st.lists(
    st.sampled_from(
        [
            "draw",
            "user",
            "antenna",
            "complex",
            "rx",
            "tx",
            "0",
            "1",
            "user[1:]",
            "draw[::2]",
            "antenna[:-1]",
            "user[",
            "user[9:9]",
        ]
    ),
    max_size=4,
)


@settings(fuzzed, max_examples=1000)
@given(
    st.sampled_from(
        [
            "truth.npz",
            "re_im_axis.npz",
            "per_user_cells.mat",
            "draw_by_user_cells.mat",
            "params_v7.mat",
        ]
    ),
    pairs(
        [*READ_KEYS, "eta", "draws", "halves", "max_mb"],
        AXES.map(",".join) | texts(*CHANNELS, ".npy", "zero", "scenario", "params", ","),
    ),
)
def test_any_read_option(name, given):
    with contextlib.suppress(fdbench.InputError):
        source = make_source(
            REGISTRY, "default", fault(name), ["missing=zero", *given], None, "sum-rate", 0, 1
        )
        assert np.isfinite(open_draws(source, REGISTRY).problem(0).h_ul).all()


KINDS = [
    "scalar",
    "complex matrix",
    "matrix",
    "cell",
    "struct",
    "scalar struct",
    "string",
    "range",
    "sparse matrix",
    "diagonal matrix",
    "bool",
]
NUMBERS = st.sampled_from(
    ["0", "1", "1", "2", "2", "-1", "NA", "Inf", "1e308", "(1,2)", "99999999999", "x"]
)
KEYS = st.tuples(st.sampled_from(["rows", "columns", "ndims", "length", "nnz"]), NUMBERS).map(
    "# %s: %s\n".__mod__
)
RECORDS = st.tuples(
    st.sampled_from(["a", "b", "<cell-element>"]).map("# name: {}\n".format),
    st.sampled_from(KINDS).map("# type: {}\n".format),
    st.lists(KEYS, max_size=3).map("".join),
    st.lists(st.lists(NUMBERS, max_size=3).map(" ".join), max_size=3).map(
        lambda lines: "\n".join(lines) + "\n"
    ),
).map("".join)


@fuzzed
@given(st.lists(RECORDS, min_size=1, max_size=5), st.sampled_from([1, 1, 1, 2000]))
def test_any_octave_text(tmp_path, records, repeats):
    (tmp_path / "x").write_text("".join(records) * repeats)
    with contextlib.suppress(fdbench.InputError):
        container = Container(tmp_path / "x", max_mb=1)
        for name in container.names:
            assert isinstance(container.load(name), np.ndarray | str | list)
