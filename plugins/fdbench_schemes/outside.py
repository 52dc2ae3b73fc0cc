"""Schemes whose solutions come from outside Python: from a file, or from a program."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

import fdbench

AnySolution = fdbench.Solution | fdbench.NetworkSolution

_MATLAB_CODE = ("*.m", "*.p", "*.mex*", "private/*.m", "[+@]*/**/*.m")


def _existing(path: Path) -> Path:
    if not path.exists():
        raise ValueError("there is no such file")
    return path.resolve()


Existing = Annotated[Path, AfterValidator(_existing)]


class _AnyObjective:
    def __contains__(self, name: object) -> bool:
        return True


class Saved(fdbench.Scheme):
    """Solutions computed elsewhere, one for each draw, from a file."""

    name = "saved"
    problem_types = (fdbench.Problem, fdbench.Network)
    designed_for = _AnyObjective()  # it does not read the problem
    file: Annotated[Existing, Field(description="the file of solutions, one for each draw")]

    def input_files(self) -> list[Path]:
        return [self.file]

    def solve(self, problem: fdbench.Problem | fdbench.Network) -> AnySolution:
        solutions = fdbench.load_solutions(self.file, problem, draw=self.draw)
        if self.draw >= len(solutions):
            raise fdbench.Unsupported(f"{self.file.name} holds only {len(solutions)} draws")
        return _found(solutions[self.draw])


def _found(solution: AnySolution | None) -> AnySolution:
    if solution is None:
        raise fdbench.Infeasible("the solution file has an empty tau")
    return solution


def _program(name: str) -> str | None:
    """With its folder and, on Windows, its ending: without those, a .bat file does not start."""
    return shutil.which(name) or shutil.which(os.path.join(os.curdir, name))  # noqa: PTH118


def _words(line: str) -> list[str]:
    if _program(line):  # a path with spaces, whose quotes the command line has taken
        return [line]
    splitter = shlex.shlex(line, posix=True)
    splitter.whitespace_split = True
    splitter.commenters = ""
    splitter.escape = "" if os.name == "nt" else "\\"  # there, a backslash is part of a path
    return list(splitter)


def _runnable(line: str) -> str:
    if not _words(line) or _program(_words(line)[0]) is None:
        raise ValueError("no such program was found")
    return line


class Command(fdbench.Scheme):
    """An outside program, run once per draw on a problem file, without a shell."""

    name = "command"
    problem_types = (fdbench.Problem, fdbench.Network)
    run: Annotated[
        str,
        AfterValidator(_runnable),
        Field(
            description="the command, which gets the paths of a problem file and of a solution "
            "file in place of {problem} and {solution}, or else as its last two arguments"
        ),
    ]
    format: Annotated[
        Literal["mat", "npz"],
        Field(description="the format of the problem file and the solution file"),
    ] = "mat"
    depends: Annotated[
        Existing | None,
        Field(description="a file or folder that the program reads, so that a store sees changes"),
    ] = None
    model: Annotated[
        Literal["given", "network"],
        Field(description="network writes a cell as a network, for a program that solves those"),
    ] = "given"
    objectives: Annotated[
        str, Field(description="the objectives that the program designs for, with / between them")
    ] = "sum-rate/max-min"
    normalised: Annotated[
        bool, Field(description="the program works with noise powers and power limits of 1")
    ] = False

    @property
    def designed_for(self) -> list[str]:
        return self.objectives.split("/")

    def input_files(self) -> list[Path]:
        program, *arguments = _words(self.run)
        files = [Path(word) for word in arguments if os.path.isfile(word)]  # noqa: PTH113
        files += [self.depends] if self.depends else []
        # MATLAB and Octave find functions beside a script, and in the current folder.
        folders = {file.parent for file in files if file.suffix == ".m"}
        if folders or Path(program).name.lower().startswith(("matlab", "octave")):
            folders.add(Path())
        code = [file for folder in folders for kind in _MATLAB_CODE for file in folder.glob(kind)]
        return [Path(_program(program) or program), *files, *code]

    def solve(self, problem: fdbench.Problem | fdbench.Network) -> AnySolution:
        if self.model == "network" and isinstance(problem, fdbench.Problem):
            problem = problem.as_network()
        words = _words(self.run)
        if "{problem}" not in self.run and "{solution}" not in self.run:
            words = [*words, "{problem}", "{solution}"]
        with tempfile.TemporaryDirectory(prefix="fdbench-") as folder:
            given, answer = (Path(folder, f"{x}.{self.format}") for x in ("problem", "solution"))
            fdbench.save_problems(given, [problem], normalised=self.normalised)
            ended = subprocess.run(
                [
                    word.replace("{problem}", str(given)).replace("{solution}", str(answer))
                    for word in (_program(words[0]) or words[0], *words[1:])
                ],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                check=False,
            )
            output = ended.stdout.decode(errors="replace")
            sys.stderr.write(output)
            if ended.returncode or not answer.exists():
                what = (
                    f"exited with {fdbench.describe_exit(ended.returncode).removeprefix('exit ')}"
                    if ended.returncode
                    else "wrote no solution"
                )
                raise fdbench.FdbenchError(f"{words[0]} {what}: {output[-400:]}".strip(": \n"))
            solved = problem.normalised() if self.normalised else problem
            solution = _found(fdbench.load_solutions(answer, solved, draw=0)[0])
        return problem.denormalised(solution) if self.normalised else solution
