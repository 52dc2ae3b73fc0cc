"""The forms of Touchstone files."""

import numpy as np
import pytest

import fdbench
from fdbench.files.formats import Container
from support import ROOT

FAULTS = ROOT / "tests" / "faults"
V2 = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] {}\n"
TWO = "# GHz S RI R 50\n1 11 0 21 0 12 0 22 0\n"


def matrix(path, frequency=None):
    return Container(path, frequency=frequency).load(path.stem)


@pytest.mark.parametrize(
    "name", ["option_order.s4p", "comment.s4p", "information.ts", "indented.s4p"]
)
def test_four_ports(name):
    ports = np.arange(1, 5)
    np.testing.assert_allclose(matrix(FAULTS / name), 0.1 * ports[:, None] + 0.01 * ports)


@pytest.mark.parametrize("layout", ["Lower", "Upper"])
def test_a_triangle_of_two_ports(tmp_path, layout):
    (path := tmp_path / "x.ts").write_text(
        (FAULTS / "lower.ts").read_text().replace("Lower", layout)
    )
    assert fdbench.problems(read={"g_si": path})[0].g_si.item() == 0.003 + 0.004j


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("x.s2p", TWO + "2 0 0 0 0 0 0 0 0\n1 2 .5 45 .2\n2 2 .5 45 .2\n", [[11, 12], [21, 22]]),
        ("x.s2p", "#ri mhz\n1e3 11 0 21 0 ! wrapped\n12 0 22 0\n", [[11, 12], [21, 22]]),
        ("x.s1p", "#\n1 2 90\n", [[2j]]),
        ("x.s1p", "# R 75 DB kHz\n1e6 -20 180\n", [[-0.1]]),
        (
            "x.ts",
            V2.format(2) + "[Two-Port Data Order] 12_21\n[Reference] 50\n75\n[Network Data]\n"
            "1 11 0 12 0 21 0 22 0\n[Noise Data]\n4 2 .5 45 .2\n[End]\n",
            [[11, 12], [21, 22]],
        ),
        (
            "x.ts",
            V2.format(3) + "[Matrix Format] Lower\n1 1 0\n2 0 3 0\n4 0 5 0 6 0\n",
            [[1, 2, 4], [2, 3, 5], [4, 5, 6]],
        ),
        (
            "x.ts",
            V2.format(3) + "[Matrix Format] Upper\n1 1 0 2 0 3 0\n4 0 5 0\n6 0\n",
            [[1, 2, 3], [2, 4, 5], [3, 5, 6]],
        ),
        (
            "x.ts",
            V2.format(3) + "[Mixed-Mode Order] S2 S3 S1\n"
            "1 22 0 23 0 21 0 32 0 33 0 31 0 12 0 13 0 11 0\n",
            [[11, 12, 13], [21, 22, 23], [31, 32, 33]],
        ),
    ],
)
def test_what_is_read(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    np.testing.assert_allclose(matrix(tmp_path / name, 1e9), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("x.ts", (FAULTS / "cut_short.ts").read_text(), r"Frequencies\] is 3, and it holds 1"),
        ("x.ts", TWO, "Number of Ports"),
        ("x.ts", V2.format(2) + "[Mixed-Mode Order] D1,2 C1,2\n", "single-ended"),
        ("x.ts", V2.format(2) + "[Sparse Matrix Mapping]\n", "line 4: cannot read"),
        ("x.s2p", (FAULTS / "comment.s4p").read_text(), "2-port has 9 numbers"),
        ("x.s2p", "# GHz S RI\n1 1 0\n2 1 0\n3 1 0\n", "lines of one port"),
        ("x.s2p", TWO.replace("RI", "IR"), "'ir' is no option"),
        ("x.s2p", TWO + TWO.replace("RI", "DB"), "line 3: the options change"),
        ("x.s2p", TWO.replace("11", "1,1"), "no comma"),
        ("x.s999999p", TWO, "cut short"),
    ],
)
def test_what_is_refused(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(fdbench.InputError, match=words):
        matrix(tmp_path / name)
