"""Touchstone files of versions 1 and 2: the S-matrix of all ports at one frequency."""

import logging
import re
from pathlib import Path

import numpy as np

from fdbench.files.formats.encoding import decoded
from fdbench.files.formats.variable import Request, Variable
from fdbench.model.arrays import Complexes, Reals
from fdbench.model.errors import InputError

log = logging.getLogger("fdbench")

BAND_MARGIN = 0.1  # a frequency further than this share outside the file's band is a mistake
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_FORMATS = ("ma", "db", "ri")
# Each keyword that is understood, and the pattern of its value.
_KEYWORDS = {
    "version": r"[12](\.\d)?",
    "number of ports": r"[1-9]\d{0,5}",
    "number of frequencies": r"\d{1,12}",
    "two-port data order": "12_21|21_12",
    "matrix format": "full|lower|upper",
    "mixed-mode order": r"(s\d{1,6} ?)+",  # single-ended ports only
    "reference": ".*",
    "number of noise frequencies": ".*",
    "network data": "",
}
_INFORMATION = re.compile(r"\[(begin|end) information]")
_NOISE_COLUMNS = 5


def read_touchstone(path: Path, request: Request) -> dict[str, Variable]:
    file = _Touchstone(path)
    records = file.records()
    frequencies = [file.hertz * float(record[0]) for record in records]
    nearest = _nearest(path, frequencies, request.frequency)
    matrix = file.matrix(records[nearest][1:])
    origin = f"{len(matrix)} ports at {_hertz(frequencies[nearest])}"
    return {path.stem: Variable(lambda _: matrix.nbytes, lambda: matrix, origin=origin)}


class _Touchstone:
    """The reference impedances and the noise data are not used."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._keywords: dict[str, str] = {}
        self._options: list[str] | None = None
        self._lines: list[tuple[int, list[float]]] = []  # those of numbers
        self.hertz = _HERTZ["ghz"]
        self._format = "ma"
        in_information = False
        for number, line in enumerate(decoded(path.read_bytes()).split("\n"), 1):
            text = " ".join(line.partition("!")[0].lower().split())
            if mark := _INFORMATION.match(text):
                in_information = mark[1] == "begin"
            elif in_information or not text:
                continue
            elif text.startswith(("[end]", "[noise data]")):
                break
            else:
                self._read_line(number, text)
        if self._options is None and self._lines:
            log.warning("%s has no option line, so it is read as # GHz S MA", path)

    def _fault(self, number: int, text: str) -> InputError:
        return InputError(f"{self._path}, line {number}: {text}")

    def _read_line(self, number: int, text: str) -> None:
        if text.startswith("#"):
            self._read_options(number, text[1:].split())
        elif text.startswith("["):
            keyword, _, value = (part.strip() for part in text[1:].partition("]"))
            if keyword not in _KEYWORDS or not re.fullmatch(_KEYWORDS[keyword], value):
                raise self._fault(
                    number, f"cannot read {text!r:.60}; export plain, single-ended S-parameters"
                )
            self._keywords[keyword] = value
        elif self._lacks_references():
            self._keywords["reference"] += f" {text}"
        else:
            try:
                self._lines.append((number, list(map(float, text.split()))))
            except ValueError:
                comma = ", with a decimal point and no comma" if "," in text else ""
                raise self._fault(
                    number, f"{text!r:.60} is not numbers between spaces{comma}"
                ) from None

    def _lacks_references(self) -> bool:
        """The values of [Reference] may go on over several lines."""
        if "reference" not in self._keywords or "network data" in self._keywords:
            return False
        return len(self._keywords["reference"].split()) < self._ports

    def _read_options(self, number: int, words: list[str]) -> None:
        if self._options is not None:  # only the first option line counts
            if self._lines and words != self._options:
                raise self._fault(number, "the options change within the data")
            return
        self._options = words
        is_after_resistance = False
        for word in words:
            if word in _HERTZ:
                self.hertz = _HERTZ[word]
            elif word in _FORMATS:
                self._format = word
            elif word in ("y", "z", "g", "h"):
                raise self._fault(
                    number, f"these are {word.upper()}-parameters; export S-parameters"
                )
            elif re.fullmatch(r"r[=\d.]*", word):
                is_after_resistance = True
            elif word != "s" and not (is_after_resistance and re.match(r"[-+(.=\d]|ohm", word)):
                raise self._fault(number, f"{word!r:.40} is no option, as in # GHz S RI R 50")

    @property
    def _ports(self) -> int:
        stated = self._keywords.get("number of ports", self._path.suffix[2:-1])
        if not stated or not int(stated):
            raise InputError(f"{self._path} does not state its [Number of Ports]")
        return int(stated)

    def records(self) -> list[Reals]:
        """For each frequency, that frequency and then its pairs of numbers."""
        ports = self._ports
        is_full = self._keywords.get("matrix format", "full") == "full"
        size = 1 + (2 * ports**2 if is_full else ports * (ports + 1))
        needs = f"each frequency of a {ports}-port has {size} numbers"
        if ports > 1 and {len(values) for _, values in self._lines} == {3} and not self._keywords:
            raise InputError(f"{self._path} has the lines of one port, but {needs}")
        records: list[Reals] = []
        record: list[float] = []
        for place, (number, values) in enumerate(self._lines):
            # Version 1 starts a two-port's noise data by going back in frequency.
            goes_back = ports == 2 and records and not record and values[0] <= records[-1][0]
            if goes_back and all(len(rest) == _NOISE_COLUMNS for _, rest in self._lines[place:]):
                break
            record += values
            if len(record) > size:
                raise self._fault(number, f"{needs}, and this one does not end with its line")
            if len(record) == size:
                records.append(np.array(record))
                record = []
        if record:
            raise InputError(f"{self._path} is cut short: {needs}, and the last has {len(record)}")
        declared = int(self._keywords.get("number of frequencies", len(records)))
        if declared != len(records):
            raise InputError(
                f"{self._path} is damaged or cut short: its [Number of Frequencies] is {declared}, "
                f"and it holds {len(records)}"
            )
        if not records:
            raise InputError(f"{self._path} holds no frequencies")
        return records

    def matrix(self, pairs: Reals) -> Complexes:
        """Entry (r, t) is the path from port t to port r."""
        first, second = pairs.reshape(-1, 2).T
        with np.errstate(all="ignore"):  # what is not finite is refused as a channel
            if self._format == "ri":
                entries = first + 1j * second
            else:
                magnitudes = 10 ** (first / 20) if self._format == "db" else first
                entries = magnitudes * np.exp(1j * np.radians(second))
        ports = self._ports
        matrix = np.zeros((ports, ports), complex)
        layout = self._keywords.get("matrix format", "full")
        if layout != "full":
            rows, columns = np.tril_indices(ports) if layout == "lower" else np.triu_indices(ports)
            matrix[rows, columns] = entries
            matrix[columns, rows] = entries
        elif ports == 2 and self._keywords.get("two-port data order") != "12_21":
            matrix[:] = entries.reshape(2, 2).T
        else:
            matrix[:] = entries.reshape(ports, ports)
        if order := self._keywords.get("mixed-mode order"):
            listed = list(map(int, re.findall(r"\d+", order)))
            if sorted(listed) != list(range(1, ports + 1)):
                raise InputError(f"{self._path}: [Mixed-Mode Order] must name each port once")
            places = np.argsort(listed)
            return matrix[np.ix_(places, places)]
        return matrix


def _hertz(frequency: float) -> str:
    return f"{frequency / 1e9:.9g} GHz"


def _nearest(path: Path, frequencies: list[float], wanted: float | None) -> int:
    low = min(frequencies)
    high = max(frequencies)
    band = _hertz(low) if low == high else f"{_hertz(low)} to {_hertz(high)}"
    example = f"--read frequency={(low + high) / 2e9:.9g}e9"
    if wanted is None:
        if len(frequencies) > 1:
            raise InputError(f"{path} covers {band}; choose a frequency in Hz, as in {example}")
        return 0
    if not low * (1 - BAND_MARGIN) <= wanted <= high * (1 + BAND_MARGIN):
        raise InputError(
            f"{path} covers {band}, far from {wanted:g} Hz; give it in Hz, as in {example}"
        )
    if not low * (1 - 1e-9) <= wanted <= high * (1 + 1e-9):
        log.warning("%s covers %s, and not %s; the nearest is used", path, band, _hertz(wanted))
    return int(np.abs(np.subtract(frequencies, wanted)).argmin())
