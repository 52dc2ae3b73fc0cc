"""Data from instruments, ray tracers and other programs."""

import pickle
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import fdbench
from channel_files import NAMES, assert_holds, drawn, last, read, save_v73
from support import fault, refused, rows_of

TRUTH = dict(np.load(fault("truth.npz")))
ONE_DRAW = {name: array[None] for name, array in TRUTH.items()}
COUPLING = loadmat(fault("coupling.mat"))["g_si"]
DL_ONLY = {"missing": "zero", "halves": "full"}


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def test_h5write_needs_its_order(caplog, capsys):
    truth = loadmat(fault("h5write_truth.mat"))
    problems = read(fault("h5write.h5"), order="matlab")
    for draw, problem in enumerate(problems):
        assert np.array_equal(problem.h_ul[:4], truth["h_ul"][..., draw])
        assert np.array_equal(problem.h_dl[4:], truth["h_dl"][..., draw])
        assert np.array_equal(problem.g_si, truth["g_si"][..., draw])
        assert np.array_equal(problem.g_cci, truth["g_cci"][..., draw])
    assert draw == 2
    read(fault("h5write.h5"), order="c")
    assert "order=matlab" not in caplog.text
    fdbench.problems(channels=fault("h5write.h5"))
    assert "--read order=matlab" in caplog.text
    assert "h_dl is square, so its orientation is assumed" in capsys.readouterr().err


def test_reversed_axes_that_make_no_cell_name_the_order(tmp_path):
    arrays = drawn()
    save_hdf5(tmp_path / "x.h5", {name: array.T for name, array in last(arrays).items()})
    with pytest.raises(fdbench.InputError, match="--read order=matlab"):
        read(tmp_path / "x.h5")
    assert_holds(read(tmp_path / "x.h5", order="matlab"), arrays)


def test_options_without_effect_are_named(caplog):
    read(fault("truth.npz"), order="matlab", frequency=1e9)
    assert "order has no effect" in caplog.text
    assert "frequency has no effect" in caplog.text


def test_shapes_that_settle_the_order_draw_no_warning(caplog):
    assert_holds(read(fault("compound.h5")), ONE_DRAW)
    assert not caplog.records


@pytest.mark.parametrize("fields", [("Re", "Im"), ("I", "Q"), ("real", "imag")])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("save", [save_hdf5, lambda path, arrays: np.savez(path, **arrays)])
def test_compound_numbers(tmp_path, save, step, fields):
    pairs = {}
    for name, array in TRUTH.items():
        pairs[name] = np.empty(array.shape, [(field, float) for field in fields[::step]])
        pairs[name][fields[0]] = array.real
        pairs[name][fields[1]] = array.imag
    save(tmp_path / "x.npz", pairs)
    assert_holds(read(tmp_path / "x.npz"), ONE_DRAW)


@pytest.mark.parametrize("endings", [("", "_im"), ("_Re", "_Im"), ("/real", "/imag")])
def test_numbers_in_two_variables(tmp_path, endings):
    real, imaginary = endings
    parts = {name + real: array.real for name, array in TRUTH.items()}
    parts |= {name + imaginary: array.imag for name, array in TRUTH.items()}
    save_hdf5(tmp_path / "x.h5", parts)
    assert_holds(read(tmp_path / "x.h5"), ONE_DRAW)
    assert_holds(read(tmp_path / "x.h5", h_dl__imag=f"h_dl{imaginary}"), ONE_DRAW)


def test_the_coupling_of_all_ports(tmp_path, caplog):
    assert read(fault("coupling.mat"))[0].antennas == 16
    assert "all 8 ports, add --read halves=full" in caplog.text
    assert np.array_equal(read(fault("coupling.mat"), halves="full")[0].g_si, COUPLING[:4, 4:])
    coupling = np.arange(5 * 49).reshape(5, 7, 7) + 1j
    np.savez(tmp_path / "x.npz", **drawn() | {"g_si": coupling})
    blocks = {"g_si": coupling[:, :3, 3:], "g_si_reverse": coupling[:, 3:, :3]}
    assert_holds(read(tmp_path / "x.npz", halves="full"), blocks)


def test_a_touchstone_file_is_the_coupling_of_all_ports():
    blocks = {"g_si": [COUPLING[:4, 4:]], "g_si_reverse": [COUPLING[4:, :4]]}
    options = {"g_si": fault("coupling.s8p"), "frequency": 2.46e9}
    assert_holds(read(fault("coupling.mat"), **options), blocks, rtol=1e-9)
    assert_holds(read(fault("coupling.mat"), **options, halves="full"), blocks, rtol=1e-9)
    alone = read(fault("coupling.s8p"), frequency=2.45e9, missing="scenario")
    assert_holds(alone[:1], blocks, rtol=1e-9)
    picked = read(None, **options, g_si__axes="rx[0:8:2],tx[1:8:2]")
    assert_holds(picked[:1], {"g_si": [COUPLING[::2, 1::2]]}, rtol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "! 23 °C\n# MHz S DB R 50\n900 -10 0 -40 90 -60 180 -10 0\n",
        "# Hz S MA R 50\n9e8 0.3 0 0.01 90 0.001 180 0.3 0\n",
    ],
)
def test_two_ports_are_in_touchstones_own_order(tmp_path, text):
    (tmp_path / "x.S2P").write_text(text, "cp1252")
    problem = read(None, g_si=tmp_path / "x.S2P")[0]
    assert problem.g_si.item() == pytest.approx(-0.001)
    assert problem.g_si_reverse.item() == pytest.approx(0.01j)


def test_a_path_that_was_not_measured_is_named(tmp_path, caplog):
    (tmp_path / "x.s2p").write_text("# GHz S RI R 50\n1 0.3 0 0.01 0 0 0 0 0\n")
    read(None, g_si=tmp_path / "x.s2p")
    assert "gives g_si is all zero" in caplog.text


def test_bad_touchstone_input(tmp_path):
    for options in {}, {"frequency": 2.45}:
        with pytest.raises(fdbench.InputError, match=r"2.4 GHz to 2.5 GHz.*frequency=2.45e9"):
            read(None, g_si=fault("coupling.s8p"), **options)
    for content, words in (
        (fault("coupling.s8p").read_bytes()[:4000], "cut short"),
        (b"# GHz Z RI R 50\n1" + b" 1 0" * 64, "export S-parameters"),
        (pickle.dumps([1]), "is a pickle"),
    ):
        (tmp_path / "x.s8p").write_bytes(content)
        with pytest.raises(fdbench.InputError, match=words):
            read(None, g_si=tmp_path / "x.s8p", frequency=2.4e9)


def test_a_measured_si_channel_serves_any_number_of_drawn_users():
    path, settings = fault("si_only.mat"), {"placement": "fixed"}
    usual = fdbench.problems(draws=9, set=settings)
    for source in {"channels": path, "read": {"missing": "scenario"}}, {"read": {"g_si": path}}:
        problems = fdbench.problems(draws=9, set=settings, **source)
        assert_holds(problems, {"g_si": [loadmat(path)["g_si"]] * 9})
        assert_holds(problems, {"h_dl": [each.h_dl for each in usual]})
    rows = fdbench.compare("hd", read={"g_si": path}, set=settings, draws=2, jobs=1).rows
    assert [(row["status"], row["layout"]) for row in rows] == [("ok", 0)] * 2


def test_a_channel_from_another_file_keeps_its_own_draws_and_reverse_path(tmp_path):
    arrays, other = drawn(4, 2, 3, 2), np.arange(8).reshape(2, 2, 2) + 1j
    np.savez(tmp_path / "x.npz", **arrays, g_si_reverse=arrays["g_si"], draw_axis="first")
    savemat(tmp_path / "si.mat", last({"g_si": other}) | {"draw_axis": "last"})
    problems = read(tmp_path / "x.npz", g_si=tmp_path / "si.mat")
    assert_holds(problems, arrays | {"g_si": other})
    assert problems[0].g_si_reverse is None
    savemat(tmp_path / "two.mat", {"A": other, "B": other})
    with pytest.raises(fdbench.InputError, match=r"two.mat has no g_si \(it holds A, B\)"):
        read(tmp_path / "x.npz", g_si=tmp_path / "two.mat")


def test_a_study_finds_files_from_its_own_folder(cli, tmp_path):
    (tmp_path / "si.s8p").write_bytes(fault("coupling.s8p").read_bytes())
    (tmp_path / "study.toml").write_text(
        'schemes = ["hd"]\ndraws = 1\nread = {g_si = "si.s8p", frequency = 2.45e9}\n'
    )
    result = cli("run", tmp_path / "study.toml", "--format", "json")
    assert rows_of(result)[0]["status"] == "ok"
    assert "8 ports at 2.45 GHz" in result.err


@pytest.mark.parametrize(
    ("axes", "part"),
    [
        ("user[0:4],antenna", np.s_[0:4, :]),
        ("users[-2:], antennas[:6]", np.s_[-2:, :6]),
        ("user[10:40:10],antenna", np.s_[10:40:10, :]),
    ],
)
def test_a_part_of_an_axis(axes, part):
    (problem,) = read(fault("pool.npy"), h_dl__axes=axes, **DL_ONLY)
    assert np.array_equal(problem.h_dl, np.load(fault("pool.npy"))[part].T)


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        ("user,antenna", r"past the limit.*user\[0:4\]"),
        ("user[98:102],antenna", "on an axis of 100"),
        ("user[4:4],antenna", "without its end"),
        ("user[4],antenna", r"as user\[0:4\]"),
    ],
)
def test_a_bad_part_of_an_axis(axes, words):
    with pytest.raises(fdbench.InputError, match=words):
        read(fault("pool.npy"), h_dl__axes=axes, **DL_ONLY)


def test_a_part_of_a_huge_array_is_read_without_the_rest(tmp_path):
    part = TRUTH["h_dl"].T
    with h5py.File(tmp_path / "x.h5", "w") as file:
        for name, values in ("H", part.real), ("H_im", part.imag):
            file.create_dataset(name, (10**9, 4, 64), float, chunks=(8, 4, 1))[500:503, :, 7] = (
                values
            )
    for order, axes in ("c", "user[500:503],antenna,7"), ("matlab", "7,antenna,user[500:503]"):
        (problem,) = read(tmp_path / "x.h5", h_dl="H", h_dl__axes=axes, order=order, **DL_ONLY)
        assert np.array_equal(problem.h_dl, TRUTH["h_dl"])
    with pytest.raises(fdbench.InputError, match="past the limit of 1024 MB"):
        read(tmp_path / "x.h5", h_dl="H", h_dl__axes="user,antenna,7", **DL_ONLY)

    pool = np.resize(part, (60_000, 4))
    np.save(tmp_path / "h_dl.npy", pool)
    save_v73(tmp_path / "h_dl.mat", {"h_dl": pool})
    for name in "h_dl.npy", "h_dl.mat":
        (problem,) = read(tmp_path / name, h_dl__axes="user[3:6],antenna", max_mb=1, **DL_ONLY)
        assert np.array_equal(problem.h_dl, TRUTH["h_dl"])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode(),
        lambda text: text.upper().encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("i", "j").encode(),
        lambda text: text.replace(",", "\t").replace(".", ",").encode(),
        lambda text: f"near,mid,far\n{text}".encode(),
        lambda text: f"Run 3; measured, at 2.4 GHz\n\nh1,h2,h3\n{text}".encode(),
        lambda text: f"% from MATLAB\n\n  {text.replace(',', '   ')}\n\n".encode(),
    ],
)
def test_a_csv_file(tmp_path, change):
    (tmp_path / "h_dl.csv").write_bytes(change(fault("h_dl.csv").read_text()))
    assert_holds(read(tmp_path / "h_dl.csv", **DL_ONLY), {"h_dl": ONE_DRAW["h_dl"]}, rtol=1e-13)
    assert_holds(read(fault("truth.npz"), h_dl=tmp_path / "h_dl.csv"), ONE_DRAW, rtol=1e-13)


@pytest.mark.parametrize(
    ("name", "note"),
    [("pandas_index.csv", "and the index in column 1"), ("writetable.csv", "'Var1 Var2 Var3'")],
)
def test_headers_are_skipped_with_a_note(caplog, name, note):
    assert_holds(read(fault("truth.npz"), h_dl=fault(name)), ONE_DRAW)
    assert "skipped line 1" in caplog.text
    assert note in caplog.text


def test_what_savetxt_writes(tmp_path):
    for name in NAMES:
        np.savetxt(tmp_path / f"{name}.txt", TRUTH[name], header="a comment")
    assert_holds(read(None, **{name: tmp_path / f"{name}.txt" for name in NAMES}), ONE_DRAW)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("re,im\n1e-4,2e-4\n", "line 1: 're im' is neither numbers nor a header"),
        ("x,2e-4\n1e-4,2e-4\n", "line 1: 'x 2e-4' is neither"),
        ("#DIV/0!,0.5\n0.5,0.5\n", "line 1, column 1"),
        ("0.5,(0.25)\n", "line 1, column 2"),
        ("NA,NA\n1e-4,2e-4\n", "line 1, column 1"),
        ("a,1e-4\nb,2e-4\n", "no line that starts with a number"),
        (fault("decimal_comma.csv").read_text(), "line 1: the comma in '0,5'"),
        ("1\n-2,5e-05\n", "line 2: the comma in '-2,5e-05'"),
        ("0,5,0,25\n", "decimal comma"),
        ("0,5 0,25\n", "not a comma"),
        ("1e-4,,1e-4\n", "line 1, column 2"),
        ("1e-4,2e-4\n\n1e-4\n", "line 3 has 1 numbers"),
        ("0,1\n1e-4,2e-4\n", "without a header or index"),
        ("0,1.0e-4\n1,2.0e-4\n", "without a header or index"),
        ("1e-4,NaN\n1e-4,Inf\n", "NaN or Inf"),
    ],
)
def test_a_bad_csv_file(tmp_path, text, words):
    (tmp_path / "h_dl.csv").write_text(text)
    with pytest.raises(fdbench.InputError, match=words):
        read(tmp_path / "h_dl.csv", **DL_ONLY)


@pytest.mark.parametrize("protocol", [0, 1, 2, 5, "npy"])
def test_a_pickle_is_refused_with_the_line_that_converts_it(tmp_path, monkeypatch, protocol):
    with (tmp_path / "it's.data").open("wb") as file:
        if protocol == "npy":
            np.save(file, TRUTH)
        else:
            pickle.dump(TRUTH, file, protocol)
    with monkeypatch.context() as patch:
        for name in "load", "loads", "Unpickler":
            patch.delattr(pickle, name)
        with pytest.raises(fdbench.InputError, match="is never loaded") as caught:
            read(tmp_path / "it's.data")
    exec(str(caught.value).partition("in Python: ")[2], {})
    assert_holds(read(tmp_path / "it's.npz"), ONE_DRAW)


def test_a_pytorch_file_is_refused(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "new.pt", "w") as archive:
        archive.writestr("new/data.pkl", pickle.dumps({}, 2))
    (tmp_path / "old.pt").write_bytes(pickle.dumps(0x1950A86A20F9469CFC6C, 2))
    for name in "new.pt", "old.pt":
        result = cli("compare", "--channels", tmp_path / name)
        assert refused(result, "PyTorch", "torch.load(", "numpy.savez(")


def test_a_file_that_is_open_elsewhere_is_not_damaged(tmp_path, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    save_hdf5(tmp_path / "x.h5", TRUTH)
    hold = "import h5py, sys; file = h5py.File(sys.argv[1], 'a'); print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", hold, tmp_path / "x.h5"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as writer:
        writer.stdout.readline()
        with pytest.raises(fdbench.InputError, match=r"x\.h5 is open in another program"):
            read(tmp_path / "x.h5")
        writer.communicate(b"\n")
    assert_holds(read(tmp_path / "x.h5"), ONE_DRAW)


def test_an_all_zero_user_is_named(tmp_path, caplog):
    arrays = drawn()
    arrays["h_dl"][[1, 4], :, 2] = 0
    np.savez(tmp_path / "x.npz", **arrays)
    read(tmp_path / "x.npz")
    read(tmp_path / "x.npz", {"rate_floor": 0})
    named = "h_dl is all zero for DL user 2 in draws 1, 4, counted from 0"
    assert caplog.messages == [f"{named}, so no scheme can meet the rate floor there", named]
