"""What a reviewer needs to run a study again: the command, the parameters and the versions."""

from collections.abc import Sequence
from dataclasses import dataclass

from fdbench.report.page.privacy import without_names
from fdbench.report.stored import StoredStudy
from fdbench.report.tables.table import Table
from fdbench.text import point_text

Facts = Sequence[tuple[str, str]]  # names and values

_NOT_RECORDED = (
    "This store is from an fdbench that did not record the command or the problems' parameters. "
    "Running the study again on it adds them."
)


@dataclass(frozen=True)
class Provenance:
    command: Sequence[str]  # its flags, each quoted with its value; none if there is no command
    remarks: Sequence[str]
    facts: Sequence[tuple[str, Facts]]  # under their headings
    tables: Sequence[Table]  # the rest, which the page folds away


def provenance(study: StoredStudy) -> Provenance:
    command = study.presentation.command
    of_problem = []
    of_scenario = []
    others = []
    for each in study.presentation.parameters:
        if not each.is_main:
            others.append([each.key, each.text])
        elif each.of_scenario:
            of_scenario.append((each.title, each.text))
        else:
            of_problem.append((each.title or study.labels.axis(each.key), each.text))
    of_points = " of each point" if len(study.outline.points) > 1 else ""
    facts = [
        (f"The {study.model.name}, in the first draw{of_points}", of_problem),
        ("The scenario", of_scenario),
        ("The study", [] if command and command.flags else _settings(study)),
        ("Versions", _versions(study)),
    ]
    tables = [Table("Other parameters", ["key", "value"], others, text_columns=2)] if others else []
    return Provenance(
        command.flags if command else (),
        _remarks(study),
        [(heading, named) for heading, named in facts if named],
        tables + _schemes_and_machines(study),
    )


def _remarks(study: StoredStudy) -> list[str]:
    if not (command := study.presentation.command):
        return [_NOT_RECORDED]
    if not command.flags:
        return [
            "No command can run this study; it needs its own program or file.",
            *command.gaps,
        ]
    remarks = ["This command gives the same rows, apart from their times."]
    if command.gaps:
        remarks = ["This command gives the rows of only some of the schemes.", *command.gaps]
    if command.names_files:
        remarks.append("It needs the files that it names, which are not in this report.")
    if without_names(command.flags) != command.flags:
        remarks.append("Its paths have ~ or NAME in place of what would name their owner.")
    return remarks


def _settings(study: StoredStudy) -> Facts:
    """What every store knows. A command says the same."""
    source = study.outline.source
    named = {
        "Scenario": source["scenario"],
        "Channel file": source["channels"],
        "Read with": point_text(source["read"]),
        "Settings": point_text(source["settings"]),
        "Objective": study.objective,
        "True channels": str(source.get("true_channels") or ""),
        "Draws": str(max(study.outline.draws)),
        "Seed": str(source["seed"]),
    }
    return [(name, text) for name, text in named.items() if text]


def _versions(study: StoredStudy) -> Facts:
    versions: dict[str, dict[str, None]] = {}
    for found in study.store.environments(study.number):
        for name, version in {**found["packages"], "Python": found["machine"]["python"]}.items():
            versions.setdefault(name, {})[version] = None
    return [(name, " and ".join(found)) for name, found in versions.items()]


def _schemes_and_machines(study: StoredStudy) -> list[Table]:
    schemes = [
        [label, detail["origin"], point_text(detail["options"]), detail["digest"]]
        for label, detail in zip(study.outline.schemes, study.outline.details, strict=True)
    ]
    machines = []
    for found in study.store.environments(study.number):
        # Old stores name the host.
        machine = {key: value for key, value in found["machine"].items() if key != "host"}
        texts = [point_text(machine), point_text(found["packages"])]
        if texts not in machines:
            machines.append(texts)
    header = ["scheme", "from", "options", "digest of code and options"]
    return [
        Table("Schemes", header, schemes, text_columns=4),
        Table("Machines", ["machine", "versions"], machines, text_columns=2),
    ]
