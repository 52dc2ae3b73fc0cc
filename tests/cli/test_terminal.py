"""The terminal: few notes, no broken words, and a list and a help that leave nothing out."""

import collections
import io
import random
import re
import sys

import pytest
import typer
from rich.cells import cell_len

from fdbench.api.options import options_of
from fdbench.api.registry import Registry
from fdbench.cli import build_app, main
from fdbench.files.scenarios import SHIPPED, shipped_scenarios
from fdbench.files.studies import read_study
from fdbench.model.models import MODELS
from fdbench.report import Table
from fdbench.text import abridged, wrapped
from scripted import Power, scripted
from support import MISFITS, TINY

QUICK = ("compare", "--plugin", MISFITS, *TINY, "--draws", 2, "--debug")
COMMANDS = typer.main.get_command(build_app()).commands
STUDIES = sorted((SHIPPED / "studies").glob("*.toml"))
WORDS = [
    *("a", "rate", "max-min", "--trust-store", "fdugft:groups=3:form=best", "雷達", "雷" * 45),
    *("command:run=/some/long-folder/with/a/program.sh", "x" * 79, "x" * 80, "y-" * 50),
]


def flat(text):
    return " ".join(text.split())


def assert_whole(output, *texts):
    """Every word of the texts is a word of the output, and only a lone word passes 80 columns."""
    missing = collections.Counter(" ".join(texts).split()) - collections.Counter(output.split())
    assert not missing, output
    for line in output.splitlines():
        assert cell_len(line) <= 80 or " " not in line, output


def notes_of(output, schemes):
    """The lines under a table of short names. Its title may take several lines."""
    under_the_header = output.partition("---\n")[2]
    return under_the_header.splitlines()[schemes:]


def sentence(rng, most, vocabulary=WORDS):
    return " ".join(rng.choices(vocabulary, k=rng.randint(1, most)))


def test_a_text_breaks_only_at_spaces():
    rng = random.Random(0)
    for _ in range(300):
        text = f"{sentence(rng, 12)} +13.65 ± 8.64 {sentence(rng, 3)}"
        output = "\n".join(wrapped(text, start=" " * rng.randint(0, 30), hanging=" " * 8))
        assert_whole(output, text)
        assert output.split() == text.split()
        assert "+13.65 ± 8.64" in output


def test_a_long_text_loses_whole_words():
    text = "alpha-beta " * 40 + "--set rate_floor=0"
    for length in range(40, 80):
        short = abridged(text, length)
        assert set(short.split()) == {*text.split(), "..."}
        assert len(short) <= length + len(" ... ")


@pytest.mark.parametrize("vocabulary", [WORDS[:3], WORDS[:6], WORDS])
def test_any_table_keeps_its_words_and_numbers_whole(vocabulary):
    rng = random.Random(1)
    for _ in range(100):
        texts, numbers = rng.randint(1, 3), rng.randint(0, 12)
        header = [sentence(rng, 3, vocabulary) for _ in range(texts + numbers)]
        values = [[f"{rng.gauss(0, 99):+.2f} ± 8.64" for _ in range(numbers)] for _ in range(3)]
        rows = [[*(sentence(rng, 6, vocabulary) for _ in range(texts)), *each] for each in values]
        rows.insert(1, [sentence(rng, 9, vocabulary)])
        title, note = sentence(rng, 20, vocabulary), sentence(rng, 20, vocabulary)
        output = Table(title, header, rows, [note], texts).terminal()
        assert_whole(output, title, note, *header, *(entry for row in rows for entry in row))
        assert all(value in output for each in values for value in each)


def test_columns_that_do_not_fit_follow_with_the_names_again():
    header = ["scheme", "a" * 40, "b" * 40]
    assert Table("Title", header, [["mine", "1", "2"]]).terminal().splitlines() == [
        "Title",
        f"scheme  {header[1]}",
        "-" * 48,
        f"mine    {'1':>40}",
        "",
        f"scheme  {header[2]}",
        "-" * 48,
        f"mine    {'2':>40}",
    ]


def test_a_plain_table_has_three_lines_of_notes(cli, tmp_path):
    schemes = "fdugft:tolerance=1:label=fdugft,hd"
    command = "compare", "--schemes", schemes, "--draws", 1, "--store", tmp_path / "s.db"
    brief = notes_of(cli(*command).out, 2)
    assert len(brief) == 3
    assert "The optimiser of fdugft" in brief[0]
    assert brief[2] == "Gains are over hd, draw by draw. --verbose prints more notes."
    for flags in ["--verbose"], ["--format", "markdown"], ["--format", "latex"]:
        everything = flat(cli(*command, *flags).out)
        for note in "The optimiser of fdugft", "hd: modes 00+11 (1)", "A mode has two digits":
            assert note in everything
        assert "more notes" not in everything


def test_schemes_that_fail_alike_share_a_note_and_another_cause_keeps_its_own(cli):
    alike = [f"quick:fault=infeasible:label={label}" for label in "abcd"]
    schemes = ",".join([*alike, "quick:fault=raise:label=e"])
    output = cli(*QUICK, "--schemes", schemes).out
    notes = flat(output)
    counts = ", ".join(f"{label} (2 infeasible)" for label in "abcd")
    assert f"Failed draws, counted as zero rate: {counts}. For a, draw 0: " in notes
    assert "e: 2 error, counted as zero rate (draw 0: " in notes
    assert notes.count("rate_floor=0") == 1
    assert len(notes_of(output, 5)) == 7
    verbose = flat(cli(*QUICK, "--schemes", schemes, "--verbose").out)
    assert all(f"{label}: 2 infeasible, counted as zero rate" in verbose for label in "abcd")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_explains_every_flag_in_whole_words(cli, name):
    command = COMMANDS[name]
    assert [each.name for each in command.params if not each.help] == []
    flags = [", ".join(each.opts) for each in command.params if each.param_type_name == "option"]
    assert_whole(cli(name, "--help").out, command.help, *flags, *(p.help for p in command.params))


def test_help_gives_the_defaults_and_each_commands_whole_first_line(cli):
    assert "limit of their own. Default: 1800." in flat(cli("compare", "--help").out)
    summaries = [f"{name} {each.help.splitlines()[0]}" for name, each in COMMANDS.items()]
    assert_whole(cli("--help").out, *summaries)


def test_list_has_every_scenario_and_study_and_begins_with_the_main_scheme(cli):
    output = cli("list").out
    schemes, scenarios, _, studies, _ = output.split("\n\n")
    assert schemes.splitlines()[1].split()[0] == "proposed"
    assert "groups=2" not in output
    assert_whole(schemes, *Registry().schemes)
    assert_whole(scenarios, *shipped_scenarios(), *Registry().scenarios)
    assert_whole(studies, *(f"{path.stem} {read_study(path).title}" for path in STUDIES))
    assert_whole(cli("list", "--verbose").out, "groups=2", "elements=16,32,64,128")


@pytest.mark.parametrize(("name", "model"), [("ris", "cell"), ("mimo", "network")])
def test_list_explains_both_the_scenario_and_the_study_of_a_name(cli, name, model):
    output = cli("list", name).out
    options = options_of(Registry().scenarios[name].cls)
    assert f"The scenario {name} " in output
    assert f"The study {name} " in output
    for key in *options, *MODELS[model].settings:
        assert re.search(rf"\n  {key}=\S+(  +|\n {{30}})\S", output), key  # with its meaning
    assert_whole(output)
    assert all(each.description.lower() in flat(output).lower() for each in options.values())


def test_list_gives_a_shipped_scenarios_own_values(cli):
    assert {"si_db=-50", "si_model=near-field", "ul_users=3"} <= set(
        cli("list", "hardware").out.split()
    )


def test_check_wraps_its_lines(cli):
    label = "quick:fault=raise:say=" + "a-" * 40
    result = cli("check", label, "--plugin", MISFITS, "--objective", "max-min", "--debug")
    assert result.code == 1
    assert_whole(result.out, label, "FAIL")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    "arguments",
    [
        ["compare", "--scenario", "zzzz"],
        ["compare", "--draws", "many-many-" * 6],
        ["run", "long-folder/" * 9 + "study.toml"],
    ],
)
def test_a_message_wraps_at_a_terminal_and_stays_one_line_in_a_log(cli, monkeypatch, arguments):
    logged = cli(*arguments).err
    assert len(logged.splitlines()[-1]) > 80
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with pytest.raises(SystemExit):
        main(arguments)
    assert terminal.getvalue().split() == logged.split()
    assert_whole(terminal.getvalue(), logged)


def test_the_intervals_of_medians_go_under_them_to_keep_one_block():
    values = {"proposed": [[11, 12, 13, 14, 15, 40]], "hd": [[21, 22, 23, 24, 25, 90]]}
    text = scripted(Power, **values).text()
    header, _, medians, intervals, *_ = text[text.index("\nscheme") + 1 :].splitlines()
    assert "\n\n" not in text
    assert header.split()[-3:] == ["outage", "iter", "time"]
    assert intervals.split("  ")[-1].strip() == "[10.00, 50.00]"
    assert medians.index("13.50") + 5 == intervals.index("[11.00, 40.00]") + 14
    assert medians.index("+10.00") + 6 == len(intervals)
    assert_whole(text)
