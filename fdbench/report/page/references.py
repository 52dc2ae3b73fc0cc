"""The BibTeX entries of a report: those of its schemes, and one for fdbench."""

import importlib.metadata
import logging
import re
import textwrap
from collections.abc import Iterable, Iterator

from fdbench.api.registry import Registry
from fdbench.api.scheme import bibtex_of
from fdbench.report.stored import StoredStudy

log = logging.getLogger("fdbench")

_ENTRY_START = re.compile(r"^[ \t]*@\w+\s*[{(]\s*([^\s,]+)\s*,", re.MULTILINE)


class References:
    """Each entry once, under its key."""

    def __init__(self) -> None:
        self._entries: dict[str, str] = {}
        self._schemes: dict[str, dict[str, None]] = {}  # the labels of those that cite each entry
        self._versions: dict[str, None] = {}

    def add(self, study: StoredStudy) -> None:
        for found in study.store.environments(study.number):
            if version := found["packages"].get("fdbench"):
                self._versions[version] = None
        for label, text in zip(study.outline.schemes, _texts(study), strict=True):
            for key, entry in _entries(text):
                if self._entries.setdefault(key, entry).split() != entry.split():
                    log.warning("two BibTeX entries have the key %s; the first is kept", key)
                self._schemes.setdefault(key, {})[label] = None

    def listed(self) -> list[tuple[str, str]]:
        """Each entry, after what it is cited for."""
        schemes = [(", ".join(self._schemes[key]), entry) for key, entry in self._entries.items()]
        own = [] if "fdbench" in self._entries else [("fdbench", _own_entry(self._versions))]
        return schemes + own

    def text(self) -> str:
        return "\n\n".join(entry for _, entry in self.listed()) + "\n"


def _texts(study: StoredStudy) -> list[str]:
    """One for each scheme. An older store has none, but those of built-in schemes are known."""
    if study.presentation.bibtex:
        return list(study.presentation.bibtex)
    schemes = Registry().schemes
    texts = []
    for detail in study.outline.details:
        entry = schemes.get(detail["name"]) if detail["origin"].startswith("fdbench ") else None
        texts.append(bibtex_of(entry.cls) if entry and entry.built_in else "")
    return texts


def _entries(text: str) -> Iterator[tuple[str, str]]:
    """With their keys, in which BibTeX ignores the case."""
    starts = list(_ENTRY_START.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    for start, end in zip(starts, ends, strict=False):
        yield start[1].lower(), textwrap.dedent(text[start.start() : end]).strip()


def _own_entry(versions: Iterable[str]) -> str:
    version = ", ".join(versions) or importlib.metadata.version("fdbench")
    return (
        "@misc{fdbench,\n"
        "  key   = {fdbench},\n"
        "  title = {{fdbench}: Fair, checked and fast comparisons of full-duplex multiuser\n"
        "           radio schemes},\n"
        f"  note  = {{Software, version {version}}}\n"
        "}"
    )
