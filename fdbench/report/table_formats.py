"""A table of plain text, and its forms for the terminal, Markdown, LaTeX and spreadsheets."""

import csv
import io
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TextIO

from rich.box import Box
from rich.cells import cell_len, chop_cells
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable
from rich.text import Text

from fdbench.report.escaping import for_markdown, for_spreadsheet, with_minus
from fdbench.report.latex import for_latex
from fdbench.text import one_line

TERMINAL_WIDTH = 80
NARROWEST_COLUMN = 8
_RULES = Box(
    "    \n    \n ---\n    \n    \n    \n    \n    \n", ascii=True
)  # one, under the header
_SPANNING_MARK = "\N{OBJECT REPLACEMENT CHARACTER}"


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]  # a row of one entry heads the rows after it
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1  # these come first, and are set to the left
    caveats: Sequence[str] = ()  # those of the notes that LaTeX must print under the table

    def terminal(self) -> str:
        rows = [[one_line(entry) for entry in row] for row in self.rows]
        full = [row for row in rows if len(row) == len(self.header)]
        widths = [max(map(cell_len, column)) for column in zip(self.header, *full, strict=True)]
        gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= TERMINAL_WIDTH else 1
        name_width = max(
            TERMINAL_WIDTH - sum(widths[1:]) - gap * (len(widths) - 1), NARROWEST_COLUMN
        )
        table = RichTable(box=_RULES, show_edge=False, pad_edge=False, padding=(0, gap - 1, 0, 0))
        for column, name in enumerate(self.header):
            justify: JustifyMethod = "left" if column < self.text_columns else "right"
            table.add_column(Text(one_line(name)), justify=justify, overflow="fold")
        # rich has no rows that span the table. So a mark stands in for each, and is replaced.
        spanning = []
        for row in rows:
            is_long_name = cell_len(row[0]) > name_width and " " not in row[0]
            if len(row) < len(self.header) or is_long_name:
                spanning.append(row[0])
                table.add_row(_SPANNING_MARK)
            if len(row) == len(self.header):
                table.add_row(*map(Text, ["" if is_long_name else row[0], *row[1:]]))
        console = Console(width=TERMINAL_WIDTH, legacy_windows=False, force_jupyter=False)
        lines = _wrapped(self.title)
        for segments in console.render_lines(table):
            line = "".join(segment.text for segment in segments).rstrip()
            lines += _wrapped(spanning.pop(0)) if line == _SPANNING_MARK else [line]
        return "\n".join([*lines, *(line for note in self.notes for line in _wrapped(note))])

    def markdown(self) -> str:
        def line(entries: list[str]) -> str:
            if len(entries) < len(self.header):
                return f"| **{for_markdown(entries[0])}** |" + " |" * (len(self.header) - 1)
            return "| " + " | ".join(map(for_markdown, entries)) + " |"

        rule = "|" + "".join(
            "---|" if c < self.text_columns else "--:|" for c in range(len(self.header))
        )
        body = "\n".join([line(self.header), rule, *map(line, self.rows)])
        notes = "\n".join(f"- {for_markdown(note)}" for note in self.notes)
        return "\n\n".join(filter(None, [for_markdown(self.title), body, notes]))

    def latex(self, math: bool = False) -> str:
        def line(entries: list[str]) -> str:
            if len(entries) < len(self.header):
                text = rf"\textit{{{for_latex(entries[0], math)}}}"
                return rf"\multicolumn{{{len(self.header)}}}{{@{{}}l}}{{{text}}} \\"
            texts = *entries[: self.text_columns], *map(with_minus, entries[self.text_columns :])
            return " & ".join(for_latex(text, math) for text in texts) + r" \\"

        kinds = "l" * self.text_columns + "r" * (len(self.header) - self.text_columns)
        columns = r"@{\hspace{0.7em}}".join(kinds)  # narrow, so that it fits one column of a paper
        return "\n".join(
            [
                f"% {for_latex(self.title)}",
                *(f"% {for_latex(note)}" for note in self.notes if note not in self.caveats),
                r"% Needs \usepackage{booktabs}.",
                r"% With graphicx, a table that is wider than the line shrinks to fit it.",
                r"{\providecommand{\resizebox}[3]{#3}%",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
                r"\toprule",
                line(self.header),
                r"\midrule",
                *map(line, self.rows),
                r"\bottomrule",
                r"\end{tabular}}}%",
                *(
                    rf"\par\smallskip{{\footnotesize {for_latex(text, math)}\par}}"
                    for text in self.caveats
                ),
            ]
        )

    def csv(self) -> str:
        text = io.StringIO()
        write_csv(text, self.header, self.rows)
        return text.getvalue()


def _wrapped(text: str) -> list[str]:
    """At spaces where it can be. Some characters take two columns."""
    lines = textwrap.wrap(
        one_line(text), TERMINAL_WIDTH, subsequent_indent="  ", break_on_hyphens=False
    )
    return [piece for line in lines for piece in chop_cells(line, TERMINAL_WIDTH)]


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(for_spreadsheet, header))
    writer.writerows(map(for_spreadsheet, row) for row in rows)
