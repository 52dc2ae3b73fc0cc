"""A table of plain text, and its forms for the terminal, Markdown, LaTeX and spreadsheets."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field

from fdbench.report.escaping import for_markdown, with_minus, write_csv
from fdbench.report.tables.latex import for_latex
from fdbench.report.tables.terminal import table_blocks
from fdbench.text import wrapped


@dataclass(frozen=True)
class Table:
    """A table of plain text, for `Report.add_table` or for printing.

    Every entry is a text, so numbers are formatted by the caller. Each form escapes the entries,
    and none treats them as markup.

    Attributes:
        title: The line above the table.
        header: The heading of each column.
        rows: One entry for each column. A row of one entry spans the table, and heads the rows
            after it.
        notes: Sentences to print under the table.
        text_columns: How many of the first columns are set to the left. The others hold numbers,
            and are set to the right.
        caveats: Those of the notes that LaTeX prints under the table. It keeps the others as
            comments.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1
    caveats: Sequence[str] = ()

    def terminal(self) -> str:
        """The title, the table and the notes as plain text in 80 columns.

        No word or number is broken. A long name takes a line of its own, and columns that do not
        fit follow in a further block.
        """
        blocks = table_blocks(self.header, self.rows, self.text_columns)
        lines = [*wrapped(self.title), "\n\n".join(blocks)]
        return "\n".join([*lines, *(line for note in self.notes for line in wrapped(note))])

    def markdown(self) -> str:
        """The title, a Markdown table, and the notes as a list."""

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
        """A LaTeX `tabular` that needs the package booktabs, with the caveats under it.

        Args:
            math: Whether to set text between dollar signs as mathematics.

        Raises:
            InputError: If that mathematics has a command that is not a known symbol or operator.
        """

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
        """The header and the rows as CSV, without the title and the notes.

        An entry that a spreadsheet would run as a formula gets a leading apostrophe.
        """
        text = io.StringIO()
        write_csv(text, self.header, self.rows)
        return text.getvalue()
