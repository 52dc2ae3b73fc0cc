"""`Kernel` runs the present code on the given types, whatever state its cache is in."""

import errno
import importlib
import json
import os
import subprocess
import sys
import textwrap
from typing import NamedTuple

import numba
import numpy as np
import pytest

import fdbench
from fdbench_conic.kernels import Kernel, by_reference, compiled, ldl
from fdbench_conic.kernels.dependencies import Dependencies
from fdbench_conic.replay import kernel as replay_kernel
from fdbench_conic.solvers.native import interior
from fdbench_refined import lbfgs

FILES = {
    "constants/trial_constants.py": """
        import numpy as np
        SCALE = 2.0
        OFFSET = 10.0
        TABLE = np.array([100.0])
    """,
    "helpers/trial_helpers.py": """
        import numba
        import trial_constants
        from fdbench_conic.kernels import compiled

        @numba.njit(cache=True)
        def scale():
            return trial_constants.SCALE

        @compiled
        def scaled(value):
            return scale() * value
    """,
    "kernel/trial_kernel.py": """
        import trial_helpers
        from trial_constants import OFFSET, TABLE

        def outer(value):
            return trial_helpers.scaled(value) + OFFSET + TABLE[0]

        def plain(value):
            return value + 1
    """,
}


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Writes FILES. Each call imports them anew, as another run would, and gives a Kernel."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, source in FILES.items():
        path = tmp_path / name
        path.parent.mkdir()
        path.write_text(textwrap.dedent(source))
        monkeypatch.syspath_prepend(path.parent)

    def forget():
        for name in "trial_constants", "trial_helpers", "trial_kernel":
            sys.modules.pop(name, None)

    def kernel(name):
        forget()
        return Kernel(getattr(importlib.import_module("trial_kernel"), name), name)

    yield kernel
    forget()


def test_a_change_in_another_folder_is_compiled(fresh, tmp_path, capsys):
    assert fresh("outer")(1.0) == 112
    assert "compiling outer" in capsys.readouterr().err
    assert fresh("outer")(1.0) == 112
    assert capsys.readouterr().err == ""
    for name, old, new, expected in (
        ("helpers/trial_helpers.py", "* value", "* value * 2", 114),
        ("constants/trial_constants.py", "SCALE = 2.0", "SCALE = 3.0", 116),
        ("constants/trial_constants.py", "OFFSET = 10.0", "OFFSET = 20.0", 126),
        ("constants/trial_constants.py", "[100.0]", "[200.0]", 226),
    ):
        path = tmp_path / name
        path.write_text(path.read_text().replace(old, new))
        assert fresh("outer")(1.0) == expected


def test_a_new_kernel_takes_a_constant_that_changed_in_this_process(fresh):
    assert fresh("outer")(1.0) == 112
    sys.modules["trial_constants"].SCALE = 5.0
    assert Kernel(sys.modules["trial_kernel"].outer, "outer")(1.0) == 115


def test_an_overloaded_function_is_not_cached(fresh, capsys):
    def stub():
        raise NotImplementedError

    @numba.extending.overload(stub)
    def implementation():
        return lambda: 7

    assert Kernel(lambda: stub(), "mine")() == 7
    assert "this run only: a cache would not notice a change in stub" in capsys.readouterr().err


def test_each_order_and_type_of_array_gets_its_own_code(fresh):
    def first_row_sum(matrix):
        total = 0.0
        for column in range(matrix.shape[1]):
            total += matrix[0, column]
        return total

    kernel, matrix = Kernel(first_row_sum, "a sum"), np.arange(12.0).reshape(3, 4)
    for each in matrix, matrix.T, matrix[:, ::2], matrix.astype(np.int32), matrix * 1j, matrix:
        assert kernel(each) == each[0].sum()


@pytest.mark.parametrize("matrix", [np.eye(8, order="F"), np.eye(8, dtype=np.float32)])
def test_the_factors_refuse_a_matrix_that_they_would_misread(fresh, matrix):
    kernel = Kernel(lambda matrix, x: ldl.forward(matrix, 8, x, x), "a solve")
    with pytest.raises(numba.TypingError, match="needs an array of float64 in C order"):
        kernel(matrix, np.ones(8))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept_bytes", [0, 100])
def test_a_damaged_cache_file_is_replaced(fresh, tmp_path, capsys, suffix, kept_bytes):
    assert fresh("plain")(1) == 2
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept_bytes])
    capsys.readouterr()
    assert fresh("plain")(1) == 2
    assert "compiling plain" in capsys.readouterr().err
    assert fresh("plain")(1) == 2
    assert capsys.readouterr().err == ""


def over_quota(*arguments, **options):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("failing", "words"),
    [("os.replace", "No space left"), ("tempfile.TemporaryFile", "no cache folder is writable")],
)
def test_a_cache_that_cannot_be_written_is_left_out(fresh, monkeypatch, capsys, failing, words):
    kernel = fresh("plain")
    with monkeypatch.context() as patch:
        patch.setattr(failing, over_quota)
        assert kernel(1) == 2
    assert words in capsys.readouterr().err


def test_a_damaged_file_that_cannot_be_removed_is_left_alone(fresh, tmp_path, monkeypatch, capsys):
    assert fresh("plain")(1) == 2
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(b"")
    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.unlink", over_quota)
        assert fresh("plain")(1) == 2
    assert "neither loaded nor removed" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_a_file_system_without_locks_still_gets_a_cache(fresh, monkeypatch, capsys):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert [fresh("plain")(1), fresh("plain")(1)] == [2, 2]
    assert capsys.readouterr().err.count("compiling plain") == 1


def test_processes_that_start_together_compile_once(fresh, tmp_path):
    script = (
        "from fdbench_conic.kernels import Kernel; import trial_kernel;"
        "assert Kernel(trial_kernel.outer, 'outer')(1.0) == 112"
    )
    environment = os.environ | {
        "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    command = [sys.executable, "-c", script]
    runs = [subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) for _ in range(2)]
    assert b"".join(run.communicate()[1] for run in runs).count(b"compiling outer") == 1
    assert [run.returncode for run in runs] == [0, 0]


class Inner(NamedTuple):
    values: np.ndarray
    factor: float


class Outer(NamedTuple):
    offset: int
    inner: Inner


@compiled
def scale_in_place(inner):
    inner.values[0] *= inner.factor
    return inner.values


def through_references(outer):
    reference = by_reference(outer)
    return reference.offset + scale_in_place(reference.inner)[0], reference.inner.values


def test_a_reference_gives_the_fields_of_its_tuple_and_keeps_no_array_alive(fresh):
    values = np.array([3.0])
    kernel = Kernel(through_references, "references")
    assert kernel(Outer(1, Inner(values, 2.0)))[0] == 7
    holders = sys.getrefcount(values)
    total, returned = kernel(Outer(2, Inner(values, 5.0)))
    assert total == 32
    assert values == [30]
    assert np.shares_memory(returned, values)
    del returned
    assert sys.getrefcount(values) == holders


def test_the_built_in_kernels_can_be_cached():
    functions = interior._solve, replay_kernel._run, lbfgs._ascend
    assert len({Dependencies(function).digest for function in functions}) == len(functions)


def test_the_kernels_give_the_same_rates_without_the_compiler():
    schemes = "hd:solver=native", "refined:effort=0:modes=01"
    settings = {"antennas": 4, "ul_users": 2, "dl_users": 2}
    script = f"""
        import fdbench
        problem = fdbench.problems(set={settings}, objective="max-min")[0]
        solutions = [fdbench.solve(scheme, problem) for scheme in {schemes}]
        assert not solutions[0].fallbacks
        print([fdbench.judge(problem, solution).min_rate for solution in solutions])
    """
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", textwrap.dedent(script)],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    problem = fdbench.problems(set=settings, objective="max-min")[0]
    expected = [fdbench.judge(problem, fdbench.solve(each, problem)).min_rate for each in schemes]
    assert json.loads(printed) == pytest.approx(expected, rel=1e-5)


def test_a_later_numba_needs_none_of_its_internals():
    code = (
        "import numba, numba.core.codegen as codegen\n"
        "numba.version_info = numba.version_info._replace(short=(0, 99))\n"
        "del codegen.JITCodeLibrary\n"
        "from fdbench_conic.kernels.compilation import compiled\n"
        "print(compiled(lambda: 3).py_func())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "3\n"
