"""A table of plain text, and its forms for the terminal, Markdown, LaTeX and spreadsheets."""

import csv
import io
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TextIO

from rich.cells import cell_len, chop_cells, set_cell_size

from fdbench.report.latex import for_latex
from fdbench.report.text import for_markdown, for_spreadsheet, with_minus
from fdbench.streams import one_line

TERMINAL_WIDTH = 80


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]  # a row of one entry heads the rows after it
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1  # these come first, and are set to the left
    caveats: Sequence[str] = ()  # those of the notes that LaTeX must print under the table

    def terminal(self) -> str:
        def wrap(text: str) -> list[str]:
            return textwrap.wrap(
                one_line(text), TERMINAL_WIDTH, subsequent_indent="  ", break_on_hyphens=False
            )

        rows = [[one_line(entry) for entry in row] for row in (self.header, *self.rows)]
        full = [row for row in rows if len(row) == len(self.header)]
        widths = [max(map(cell_len, column)) for column in zip(*full, strict=True)]
        gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= TERMINAL_WIDTH else 1
        while sum(widths) + gap * (len(widths) - 1) > TERMINAL_WIDTH:
            text = max(range(self.text_columns), key=widths.__getitem__)
            widths[text if widths[text] > 8 else widths.index(max(widths))] -= 1

        lines = wrap(self.title)
        for row in rows:
            if len(row) != len(widths):
                lines += wrap(row[0])
                continue
            if (
                cell_len(row[0]) > widths[0] and " " not in row[0]
            ):  # a long name stays whole, on a line of its own
                lines += chop_cells(row[0], TERMINAL_WIDTH)
                row[0] = ""
            pieces = [_fold(entry, width) for entry, width in zip(row, widths, strict=True)]
            for line in range(max(map(len, pieces))):
                entries = [piece[line] if line < len(piece) else "" for piece in pieces]
                padded = (
                    set_cell_size(entry, width)
                    if column < self.text_columns
                    else entry.rjust(width)
                    for column, (entry, width) in enumerate(zip(entries, widths, strict=True))
                )
                lines.append((" " * gap).join(padded).rstrip())
            if row is rows[0]:
                lines.append("-" * (sum(widths) + gap * (len(widths) - 1)))
        return "\n".join([*lines, *(line for note in self.notes for line in wrap(note))])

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


def _fold(text: str, width: int) -> list[str]:
    """At spaces where it can be. Some characters take two columns."""
    lines = textwrap.wrap(text, width, break_on_hyphens=False)
    return [piece for line in lines for piece in chop_cells(line, width)] or [""]


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(for_spreadsheet, header))
    writer.writerows(map(for_spreadsheet, row) for row in rows)
