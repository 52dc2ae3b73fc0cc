"""Files as researchers have them: whole workspaces, structs, cell arrays and split numbers."""

import shutil
import subprocess

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import fdbench
from channel_files import NAMES, assert_holds, drawn, read, save_v73
from support import TINY, fault, refused

TRUTH = {name: array[None] for name, array in np.load(fault("truth.npz")).items()}
BY_USER = {"h_dl": np.load(fault("draw_by_user_truth.npy"))}
MATRIX_WORDS = dict(zip(NAMES, ("antenna,user", "antenna,user", "ul,dl", "rx,tx"), strict=True))


@pytest.fixture
def shown(cli, tmp_path):
    """What stderr shows when a file is read."""
    return lambda name, *more: (
        cli("export", "--out", tmp_path / "x.npz", "--channels", fault(name), *more).err
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("with_string.mat", {}),
        ("struct_v7.mat", {}),
        ("struct_v7.mat", {"h_dl": "ch.h_dl"}),
        (
            "re_im_axis.npz",
            {f"{name}__axes": f"{words},complex" for name, words in MATRIX_WORDS.items()},
        ),
    ],
)
def test_these_hold_the_truth(name, options):
    assert_holds(read(fault(name), **options), TRUTH)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("re_im_axis_draws.npz", {"h_dl__axes": "draw,antenna,user,complex"}),
        ("re_im_vars.npz", {"h_dl": "H_real", "h_dl__imag": "H_imag"}),
        ("draw_by_user_cells.mat", {"h_dl__cells": "draw,user"}),
        ("draw_by_user_cells.mat", {"h_dl__cells": "draw,user", "h_dl__axes": "antenna,0"}),
    ],
)
def test_these_hold_five_draws_of_three_users(name, options):
    assert_holds(read(fault(name), missing="zero", **options), BY_USER)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("table_v73.mat", {"h_dl": "H"}, "cannot read H: it is a MATLAB table"),
        ("with_string.mat", {"h_dl": "note"}, "cannot read note: it is a MATLAB string"),
        ("struct_v7.mat", {"h_dl": "ch"}, "ch is a struct; name a field"),
        ("draw_by_user_cells.mat", {"missing": "zero"}, "5 x 3 cell array.*h_dl.cells=draw,user"),
        ("all_in_one_cell.mat", {"h_dl": "All", "h_dl__cells": "draw,4"}, "picks 4"),
        ("re_im_axis_draws.npz", {"missing": "zero"}, "`complex`"),
        ("truth.npz", {"h_dl__axes": "antenna,complex"}, "two real numbers"),
        ("truth.npz", {"h_dl__imag": "h_dl"}, "real arrays of one shape"),
    ],
)
def test_these_are_refused(name, options, words):
    with pytest.raises(fdbench.InputError, match=words):
        read(fault(name), **options)


def test_a_string_as_the_receiver_says_what_to_write(cli):
    result = cli("score", fault("solution_string.mat"), "--channels", fault("truth.npz"))
    assert refused(result, "receiver", "single quotes", "'zf'")


def test_a_sparse_matrix_in_v73():
    assert np.array_equal(read(fault("sparse_v73.mat"))[0].g_cci, [[0, 0, 0], [0, 1e-4, 0]])


def test_cells_by_user_and_by_channel():
    options = {"h_ul__cells": "0,user", "h_dl__cells": "user", "missing": "zero"}
    (problem,) = read(fault("per_user_cells.mat"), **options)
    assert np.array_equal(problem.h_dl, np.hstack(loadmat(fault("per_user_cells.mat"))["h_dl"][0]))
    options = dict.fromkeys(NAMES, "All") | {
        f"{name}__cells": f"draw,{place}"
        for place, name in enumerate(("h_ul", "h_dl", "g_si", "g_cci"))
    }
    cells = loadmat(fault("all_in_one_cell.mat"))["All"]
    problems = read(fault("all_in_one_cell.mat"), **options)
    assert_holds(
        problems, {"h_ul": list(cells[:, 0]), "g_si": list(cells[:, 2]), "g_cci": list(cells[:, 3])}
    )


@pytest.mark.parametrize("name", ["params_v7.mat", "params_v73.mat"])
def test_parameters_in_a_struct(name, shown):
    assert read(fault(name))[0].si_db == -70
    assert read(fault(name), si_db="scenario")[0].si_db == -130
    assert "si_db = -70 (from params.si_db), p_bs_dbm = 40" in shown(name)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["truth.npz"], "1 draw, 4 antennas (halves of 2 and 2), 2 UL + 3 DL users"),
        (["struct_v7.mat"], "h_dl from ch.h_dl"),
        (["workspace_eta.mat"], "parameters from the file: eta = 3.7"),
        (["workspace_eta.mat", "--set", "eta=1"], "eta = 3.7 (overridden)"),
        (
            ["per_user_cells.mat", "--read", "missing=zero"],
            "2 draws, 4 antennas (halves of 2 and 2), 1 UL + 1",
        ),
        (
            [
                "users_by_antennas.npz",
                "--read",
                "missing=zero",
                "--read",
                "halves=full",
                "--read",
                "draws=first",
            ],
            "2 antennas",
        ),
        (["re_im_axis.npz"], "name it `complex`"),
        (["si_with_loss.mat"], "si_db = -130 is applied on top, for a total of -232 dB"),
        (["theirs.mat", "--read", "g_si=Hli", "--read", "g_cci=g_ul_dl"], "a total of -218 dB"),
    ],
)
def test_stderr_shows_what_was_understood(shown, arguments, words):
    assert words in shown(*arguments)


def test_the_levels_shown_are_those_of_the_file(cli, tmp_path):
    ones = np.ones((2, 1), complex)
    np.savez(tmp_path / "x.npz", h_ul=1e-4 * ones, h_dl=1e-5 * ones, g_cci=[[0]], g_si=[[0.1]])
    result = cli(
        "compare", "--schemes", "hd", "--channels", tmp_path / "x.npz", "--set", "si_db=-90"
    )
    assert "UL SNR 47 dB, DL SNR 30 dB, SI-to-noise ratio 20 dB" in result.err
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("si_db=110", "did you mean -110?"),
        ("si_db=1e-11", "did you mean -110?"),
        ("noise_ul_dbm=104", "did you mean -104?"),
        ("noise_dl_dbm=1e-13", "did you mean -100?"),
        ("p_ul_dbm=[23,200]", "not in mW"),
        ("si_db=0", None),
    ],
)
def test_a_slip_draws_a_warning(cli, tmp_path, setting, words):
    result = cli("export", "--out", tmp_path / "x.npz", *TINY, "--set", setting)
    assert ("warning: " in result.err) == bool(words)
    assert (words or "") in result.err


STRUCTS = """
load in.mat;
for i = 1:5
  sim(i).ch.H = h_dl(:, :, i); sim(i).h_ul = h_ul(:, :, i);
  runs{i}.ch.H = h_dl(:, :, i); runs{i}.h_ul = h_ul(:, :, i);
  for k = 1:3, by_user{i, k} = h_dl(:, k, i); end
end
cfg.deep.si_db = -77; cfg.note = 'text'; cfg.g_si = g_si; cfg.g_cci = sparse([0 0 0; 0 2i 0]);
"""


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_structs_behave_alike_in_every_format(tmp_path):
    arrays, forms = drawn(), ("-text", "-hdf5", "-v6", "-v7")
    savemat(
        tmp_path / "in.mat", {name: np.moveaxis(array, 0, -1) for name, array in arrays.items()}
    )
    script = STRUCTS + "".join(
        f"save('{x}', 'out{x}', 'sim', 'runs', 'cfg', 'by_user');" for x in forms
    )
    subprocess.run(["octave-cli", "--eval", script], cwd=tmp_path, check=True, capture_output=True)
    arrays["g_cci"] = [[[0, 0, 0], [0, 2j, 0]]] * 5
    for form in forms:
        for options in (
            {"h_ul": "sim.h_ul", "h_dl": "sim.ch.H"},
            {"h_ul": "runs.h_ul", "h_dl": "runs.ch.H"},
            {"h_ul": "sim.h_ul", "h_dl": "by_user", "h_dl__cells": "draw,user"},
        ):
            problems = read(tmp_path / f"out{form}", **options)
            assert_holds(problems, arrays)
            assert problems[0].si_db == -77
        with pytest.raises(fdbench.InputError, match=r"has both \w+.h_ul and \w+.h_ul"):
            read(tmp_path / f"out{form}", h_dl="sim.ch.H")


def test_a_struct_array_in_v73(tmp_path):
    arrays = drawn()
    save_v73(
        tmp_path / "x.mat", {f"#refs#/{n}{i}": a[i] for n, a in arrays.items() for i in range(5)}
    )
    with h5py.File(tmp_path / "x.mat", "r+") as file:
        file.create_group("sim").attrs["MATLAB_class"] = np.bytes_("struct")
        for name in NAMES:
            references = [[file[f"#refs#/{name}{draw}"].ref] for draw in range(5)]
            file["sim"].create_dataset(name, data=np.array(references, h5py.ref_dtype))
    assert_holds(read(tmp_path / "x.mat"), arrays)
