"""Scenario and study files."""

import shutil

import pytest

import fdbench
from fdbench.files.formats.toml import read_toml
from fdbench.files.scenarios import load_scenario
from support import MISFITS, fault, refused, rows_of

SCENARIO = 'description = "Zürich"\nbase = "cdqs"\ndraws = 2\n\nsi_db = -77  # dB\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_scenario_reads_the_same_from_any_editor(tmp_path, encoding, newline):
    (tmp_path / "cell.toml").write_text(
        SCENARIO.replace("dB", "dB, ± 1").replace("ü", "u"), encoding, newline=newline
    )
    scenario = load_scenario(str(tmp_path / "cell.toml"), ())
    assert (scenario.description, scenario.draws) == ("Zurich", 2)
    assert (scenario.settings["si_db"], scenario.settings["antennas"]) == (-77, 8)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"si_db = ", "not valid TOML"),
        (b"sidb = 3", "did you mean 'si_db'"),
        (b"drawz = 3", "did you mean 'draws'"),
        (b"draws = 0", "draws"),
        (b'model = "small_cell"', "did you mean 'small-cell'"),
        (b'base = "cell.toml"', "its own base"),
        (b"si_db = true", "si_db"),
        (b"ul_users = true", "ul_users"),
        (SCENARIO.encode("cp1252"), "save it as UTF-8"),
        ('description = "表示"'.encode("cp932"), "save it as UTF-8"),
    ],
)
def test_a_bad_scenario(cli, tmp_path, content, words):
    (tmp_path / "cell.toml").write_bytes(content)
    assert refused(cli("compare", "--scenario", tmp_path / "cell.toml"), words)


def test_a_study_file_is_the_same_as_the_flags(cli, tmp_path):
    shutil.copy(MISFITS, tmp_path / "mine.py")
    (tmp_path / "cell.toml").write_text("antennas = 4\nul_users = 2\ndl_users = 2\n")
    (tmp_path / "study.toml").write_text(
        'scenario = "cell.toml"\nplugins = ["mine.py"]\nobjective = "max-min"\n'
        "layouts = 2\ndraws = 2\n"
        'schemes = ["hd", {name = "quick", power = 0.5},\n'
        '  {name = "quick", label = "Soft, 10%", options = {power = 0.1}}]\n'
        "[set]\neta = 2\n[sweep]\np_bs_dbm = [20, 26]\n",
        "utf-16",
    )
    from_file = rows_of(cli("run", tmp_path / "study.toml", "--format", "json"))
    flags = (
        "--objective max-min --layouts 2 --draws 2 --set eta=2 --sweep p_bs_dbm=20,26 --format json"
    )
    schemes = "--schemes", "hd,quick:power=0.5,quick:power=0.1", "--plugin", MISFITS
    from_flags = rows_of(
        cli("compare", "--scenario", tmp_path / "cell.toml", *schemes, *flags.split())
    )
    assert [row["min_rate"] for row in from_file] == [row["min_rate"] for row in from_flags]
    assert [row["scheme"] for row in from_file[:3]] == ["hd", "quick:power=0.5", "Soft, 10%"]
    assert [row["layout"] for row in from_file[:12:3]] == [0, 0, 1, 1]


def test_flags_change_the_scenario_and_the_settings_of_a_study(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cell.toml").write_text("antennas = 4\nul_users = 2\ndl_users = 2\n")
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies/study.toml").write_text(
        'scenario = "paper"\nschemes = ["hd"]\ndraws = 1\n[set]\np_bs_dbm = 20\np_ul_dbm = 15\n'
    )
    flags = "--scenario cell.toml --set p_bs_dbm=10 --format json --debug"
    (changed,) = rows_of(cli("run", "studies/study.toml", *flags.split()))
    (direct,) = rows_of(
        cli("compare", *f"--schemes hd --draws 1 --set p_ul_dbm=15 {flags}".split())
    )
    assert changed["sum_rate"] == direct["sum_rate"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('scheme = ["hd"]', "did you mean 'schemes'"),
        ("draws = 2", "schemes: field required"),
        ('schemes = [{name = "fdugft", grops = 3}]', "did you mean 'groups'"),
        ('schemes = ["hd"]\n[sweep]\nsi_db = -3', "sweep.si_db"),
        ('schemes = ["hd"]\n[sweep]\nsi_db = []', "no values"),
        ('schemes = ["hd"]\nsi_db = -3', "[set]"),
    ],
)
def test_a_bad_study(cli, tmp_path, content, words):
    (tmp_path / "study.toml").write_text(content)
    assert refused(cli("run", tmp_path / "study.toml"), words)


def test_latex_in_double_quotes_is_refused(cli):
    assert refused(cli("run", fault("labels.toml")), "line 1", r"\beta", "single quotes")


@pytest.mark.parametrize(
    "line",
    [
        r'x_label = "SI, $\rho^2$"',
        r'label = "$\nu = 1$"',
        r'label = "$\alpha$ and $\upsilon$"',
        r'title = """$\frac{1}{2}$"""',
        r'label = "2 \times 2"',
        r'channels = "C:\Users\me\h.mat"',
        r'channels = "C:\new files\now"',
        r'channels = "data\new.mat"',
        r'plugins = ["my code\new.py"]',
        r'depends = "code\new"',
    ],
)
def test_a_backslash_that_toml_would_take_is_refused(tmp_path, line):
    (tmp_path / "x.toml").write_text(f"# a comment's \\b\n{line}\n")
    with pytest.raises(fdbench.InputError, match=r"line 2.*single quotes"):
        read_toml(tmp_path / "x.toml")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r"label = '$\beta$, C:\new'", r"$\beta$, C:\new"),
        (r'label = "$\\beta$"', r"$\beta$"),
        (r'channels = "C:\\new\\h.mat"', r"C:\new\h.mat"),
        (r'label = "A:\nnew"', "A:\nnew"),
        (r'y_label = "$a$\nover $b$"', "$a$\nover $b$"),
        (r'title = "\"Z\u00fcrich\""', '"Zürich"'),
        ('run = """one \\\n  line"""', "one line"),
    ],
)
def test_a_backslash_that_is_meant_is_kept(tmp_path, line, value):
    (tmp_path / "x.toml").write_text(line)
    assert list(read_toml(tmp_path / "x.toml").values()) == [value]
