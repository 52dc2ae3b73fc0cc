"""Every form of channel file must give the same problems."""

import shutil
import subprocess
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import fdbench
from channel_files import REGISTRY, assert_holds, cells, drawn, last, read, save_v73
from fdbench.study.settings import open_draws
from fdbench.study.source import Source


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file[f"run/{name}"] = array


WRITERS = {
    "npz": lambda path, arrays: np.savez(path, **arrays),
    "npz, draws last": lambda path, arrays: np.savez_compressed(path, **last(arrays)),
    "mat": lambda path, arrays: savemat(path, last(arrays), appendmat=False),
    "mat, compressed": lambda path, arrays: savemat(path, arrays, False, do_compression=True),
    "mat, cells": lambda path, arrays: savemat(
        path, {n: cells(a) for n, a in arrays.items()}, False
    ),
    "v7.3": lambda path, arrays: save_v73(path, last(arrays)),
    "v7.3, cells": lambda path, arrays: save_v73(path, {n: cells(a) for n, a in arrays.items()}),
    "hdf5": save_hdf5,
    "squeezed": lambda path, arrays: np.savez(
        path, **{n: a.squeeze() for n, a in last(arrays).items()}
    ),
    "odd names": lambda path, arrays: np.savez(
        path, notes=np.array([{}]), **{name.title(): array for name, array in arrays.items()}
    ),
}


@pytest.mark.parametrize("sizes", [(7, 2, 3, 5), (8, 1, 3, 5), (6, 2, 1, 1), (4, 1, 1, 7)])
@pytest.mark.parametrize("form", WRITERS)
def test_forms(tmp_path, form, sizes):
    arrays = drawn(*sizes)
    WRITERS[form](tmp_path / "file.npz", arrays)  # the content tells the format, not the name
    assert_holds(read(tmp_path / "file.npz"), arrays)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_what_octave_saves(tmp_path):
    arrays = drawn()
    savemat(tmp_path / "in.mat", last(arrays))
    forms = "-text", "-hdf5", "-v6", "-v7"
    script = (
        "load in.mat; si_db = -77; p_ul_dbm = 20:21; rate_floor = int32([1; 0; 1; 0; 2]);"
        "err_cci = 1e-20 * eye(2, 3);"
        "g_si = squeeze(num2cell(g_si, [1 2])); note = 'text'; other.h_dl = 1; nothing = [];"
    )
    script += "".join(f"save('{form}', 'out{form}');" for form in (*forms, "-binary"))
    subprocess.run(["octave-cli", "--eval", script], cwd=tmp_path, check=True, capture_output=True)
    for form in forms:
        problems = read(tmp_path / f"out{form}")
        assert_holds(problems, arrays)
        assert (problems[4].si_db, list(problems[4].p_ul_dbm)) == (-77, [20, 21])
        assert list(problems[4].rate_floor) == [1, 0, 1, 0, 2]
        assert np.array_equal(problems[4].err_cci, 1e-20 * np.eye(2, 3))
    with pytest.raises(fdbench.InputError, match="save it with -v7"):
        read(tmp_path / "out-binary")
    text = (tmp_path / "out-text").read_text()
    (tmp_path / "cut").write_text(text[: text.index("name: h_ul") + 200])
    with pytest.raises(fdbench.InputError, match=r"h_ul.*cut short"):
        read(tmp_path / "cut")


def test_single_precision_real_values_and_scalars(tmp_path):
    arrays = {name: array.astype(np.complex64) for name, array in drawn().items()}
    arrays["g_cci"] = arrays["g_cci"].real
    scalars = {"SI_dB": np.arange(5), "p_ul_dbm": [[20], [10]], "eta": [[2]], "noise_dl_dbm": -99}
    savemat(tmp_path / "x.mat", last(arrays) | scalars)
    problems = read(tmp_path / "x.mat", {"noise_dl_dbm": -90})
    assert_holds(problems, arrays)
    assert [problem.si_db for problem in problems] == [0, 1, 2, 3, 4]
    assert (list(problems[0].p_ul_dbm), problems[0].eta, problems[0].noise_dl_dbm) == (
        [20, 10],
        2,
        -90,
    )


def test_the_scenario_gives_the_scalars_that_the_file_lacks(tmp_path):
    np.savez(tmp_path / "x.npz", **drawn())
    assert read(tmp_path / "x.npz")[0].si_db == -130


def test_names_axes_picks_and_conjugation(tmp_path):
    arrays = drawn()
    carriers = np.zeros((5, 3, 1, 7, 4), complex)
    carriers[:, :, 0, :, 2] = arrays["h_dl"].conj().transpose(0, 2, 1)
    np.save(tmp_path / "H.npy", carriers)
    np.savez(tmp_path / "x.npz", up=arrays["h_ul"], g_cci=arrays["g_cci"], g_si=arrays["g_si"])
    options = {
        "h_dl": tmp_path / "H.npy",
        "h_dl__axes": "draw,user,0,antenna,2",
        "conjugate_dl": "true",
    }
    assert_holds(read(tmp_path / "x.npz", h_ul="up", **options), arrays)
    alone = read(tmp_path / "H.npy", **options | {"h_dl": "H"}, missing="zero", halves="full")
    assert_holds(alone, {"h_dl": arrays["h_dl"]})
    assert alone[0].ul_users == 0
    with pytest.raises(fdbench.InputError, match="picks 4, counted from 0, on an axis of 4"):
        read(tmp_path / "x.npz", h_ul="up", **options | {"h_dl__axes": "draw,user,0,antenna,4"})


def test_missing_channels_are_supplied_only_on_request(tmp_path):
    arrays, path = drawn(), tmp_path / "x.npz"
    np.savez(path, h_ul=arrays["h_ul"], h_dl=arrays["h_dl"])
    with pytest.raises(fdbench.InputError, match=r"has no g_cci.*missing=scenario"):
        read(path)
    with pytest.raises(fdbench.InputError, match="halves=full or --read halves=fixed"):
        read(path, missing="zero")
    first, second, *_ = read(path, missing="scenario", g_cci="zero", halves="full")
    assert first.g_si.shape == (3, 4)
    assert (first.g_si != second.g_si).all()
    assert not first.g_cci.any()


def test_fixed_halves_are_padded_with_a_warning(tmp_path, caplog):
    arrays = drawn()
    np.savez(
        tmp_path / "x.npz",
        **arrays | {"h_ul": arrays["h_ul"][:, :3], "h_dl": arrays["h_dl"][:, 3:]},
    )
    arrays["h_ul"][:, 3:] = arrays["h_dl"][:, :3] = 0
    assert_holds(read(tmp_path / "x.npz"), arrays)
    assert "see only half of the array" in caplog.text


def test_two_readings_are_never_guessed(tmp_path):
    arrays = drawn(4, 4, 4, 4)
    arrays["g_si"] = arrays["g_si"][0]
    np.savez(tmp_path / "x.npz", **arrays)
    with pytest.raises(fdbench.InputError, match="draws=first or --read draws=last"):
        read(tmp_path / "x.npz")
    assert np.array_equal(read(tmp_path / "x.npz", draws="first")[1].h_dl, arrays["h_dl"][1])
    assert np.array_equal(read(tmp_path / "x.npz", draws="last")[1].h_dl, arrays["h_dl"][..., 1])


def test_cells_of_different_sizes(tmp_path):
    holder = np.empty((1, 2), object)
    holder[0, 0], holder[0, 1] = np.full((4, 2), 1e-4), np.full((8, 2), 1e-4)
    savemat(tmp_path / "x.mat", {"H": holder})
    options = {"h_dl": "H", "missing": "zero", "halves": "full"}
    with pytest.raises(fdbench.InputError, match=r"\(H\) are 4 x 2 and 8 x 2.*h_dl.cell"):
        read(tmp_path / "x.mat", **options)
    assert read(tmp_path / "x.mat", **options, h_dl__cell=1)[0].antennas == 8


def test_a_mistake_of_units_is_warned_of(tmp_path, caplog):
    arrays = drawn()
    np.savez(tmp_path / "x.npz", **arrays | {"h_dl": arrays["h_dl"] * 1e4})
    read(tmp_path / "x.npz")
    (record,) = caplog.records
    assert "h_dl implies an SNR of 13" in record.getMessage()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda a: {"h_ul": a["h_ul"] * np.array([1, 1, np.nan, 1, 1])[:, None, None]},
            "h_ul has NaN or Inf in draw 2",
        ),
        (lambda a: {"g_cci": a["g_cci"][:, :1]}, "g_cci is 5 x 1 x 3"),
        (lambda a: {"h_dl": np.array([print], object)}, "h_dl: it holds pickled objects"),
        (lambda a: {"h_dl": "text"}, "h_dl is not an array of numbers"),
        (lambda a: {"p_ul_dbm": [1, 2, 3]}, "p_ul_dbm is 3, but must be 2"),
        (lambda a: {"si_db": np.nan}, "si_db has values that are not finite"),
        (lambda a: {"H_DL": a["h_dl"], "H_dl": a["h_dl"], "h_dl": None}, "both H_DL and H_dl"),
    ],
)
def test_bad_variables_are_named(tmp_path, change, words):
    arrays = drawn()
    np.savez(
        tmp_path / "x.npz", **{n: a for n, a in (arrays | change(arrays)).items() if a is not None}
    )
    with pytest.raises(fdbench.InputError, match=words):
        read(tmp_path / "x.npz")


@pytest.mark.parametrize("form", ["npz", "npz, draws last", "mat", "mat, compressed", "v7.3"])
def test_a_file_cut_anywhere_is_refused(tmp_path, form):
    path = tmp_path / "x.npz"
    WRITERS[form](path, drawn())
    whole = path.read_bytes()
    for length in (0, 3, 130, *range(200, len(whole) - 8, len(whole) // 17)):
        path.write_bytes(whole[:length])
        with pytest.raises(fdbench.InputError, match=r"x\.npz"):
            read(path)
    if form.startswith("mat"):
        with pytest.raises(fdbench.InputError, match=r"g_si: the file is cut short"):
            read(path)


@pytest.mark.parametrize(
    "form", ["npz, draws last", "mat, compressed", "mat, cells", "v7.3", "v7.3, cells"]
)
def test_a_file_that_unpacks_past_the_limit(tmp_path, form):
    WRITERS[form](tmp_path / "x.npz", drawn() | {"h_dl": np.zeros((5, 256, 64), complex)})
    with pytest.raises(
        fdbench.InputError, match=r"h_dl would unpack past the limit of 1 MB.*max_mb"
    ):
        read(tmp_path / "x.npz", max_mb=1)


def test_the_size_is_refused_from_the_header_alone(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "x.npz", "w") as archive,
        archive.open("h_ul.npy", "w") as member,
    ):
        header = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(fdbench.InputError, match="past the limit of 1024 MB"):
        read(tmp_path / "x.npz")


@pytest.mark.parametrize("suffix", ["mat", "npz"])
@pytest.mark.parametrize("settings", ["ul_users=3", "ul_users=0", "dl_users=1", "antennas=3"])
def test_exported_draws_come_back_the_same(cli, tmp_path, suffix, settings):
    path, cell_options = (
        tmp_path / f"x.{suffix}",
        ("--scenario", "imperfect-csi", "--set", settings, "--draws", 3),
    )
    assert cli("export", "--out", path, *cell_options).code == 0
    key, value = settings.split("=")
    direct = open_draws(Source("imperfect-csi", settings={key: value}), REGISTRY)
    for draw, problem in enumerate(read(path)):
        for name, field in vars(direct.problem(draw)).items():
            assert np.array_equal(getattr(problem, name), field), name
    assert draw == 2
