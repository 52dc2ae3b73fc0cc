"""Compare two of pytest-benchmark's JSON files, on rates and iterations as well as on time."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fdbench.api.options import first_fault
from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.model.errors import InputError
from fdbench.report.tables.table import Table
from fdbench.text import duration

TIMER_NOISE_SECONDS = 1e-3  # a smaller rise never counts


class _Finite(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Info(_Finite):
    scheme: str | None = None
    objective: str | None = None
    cell: str | None = None
    sum_rate: float | None = None
    min_rate: float | None = None
    iterations: float | None = None
    value: float | None = None
    unit: str = "bit/s/Hz"
    maximise: bool = True
    checksums: dict[str, float] = {}


class _Stats(_Finite):
    min: float


class Benchmark(_Finite):
    name: str
    stats: _Stats
    extra_info: _Info = Field(default_factory=_Info)

    @property
    def rates(self) -> dict[str, float]:
        """The objective's value; the rest may move freely. Both rates, if it does not say which."""
        info = self.extra_info
        if info.value is not None and info.objective and info.objective != MAX_MIN:
            return {"sum_rate" if info.objective == SUM_RATE else info.objective: info.value}
        names = {SUM_RATE: ["sum_rate"], MAX_MIN: ["min_rate"]}.get(
            info.objective or "", ["sum_rate", "min_rate"]
        )
        return {name: value for name in names if (value := getattr(info, name)) is not None}


class BenchmarkRun(BaseModel):
    benchmarks: list[Benchmark]
    machine_info: dict[str, Any] = {}

    @classmethod
    def read(cls, path: Path) -> "BenchmarkRun":
        try:
            return cls.model_validate_json(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except ValidationError as error:
            fault = first_fault(error)
            raise InputError(f"{path} is not pytest-benchmark's JSON: {fault}") from None

    @property
    def machine(self) -> tuple[object, ...]:
        cpu = self.machine_info.get("cpu")
        processor = (
            [cpu.get(key) for key in ("brand_raw", "count")] if isinstance(cpu, dict) else []
        )
        return (*map(self.machine_info.get, ("node", "machine", "processor", "system")), *processor)

    def by_name(self) -> dict[str, Benchmark]:
        """Tests of one name in several files are numbered in their order."""
        named: dict[str, Benchmark] = {}
        for benchmark in self.benchmarks:
            twins = sum(other.name == benchmark.name for other in named.values())
            named[f"{benchmark.name} ({twins + 1})" if twins else benchmark.name] = benchmark
        return named


@dataclass(frozen=True)
class Thresholds:
    """In per cent."""

    rate_drop: float
    iteration_rise: float
    time_rise: float | None  # None: times are only shown


def _number(value: float, digits: int) -> str:
    return f"{value:.{digits}f}" if not value or 0.01 <= abs(value) < 1e5 else f"{value:.{digits}e}"


def _change(old: float | None, new: float | None) -> str:
    return f" ({new / old - 1:+z.1%})" if old and new is not None else ""


def _other_problem(old: _Info, new: _Info) -> str | None:
    """Why the two cannot be compared, if they cannot."""
    if old.cell != new.cell:
        return f"the baseline is of another cell: {old.cell}"
    for name, checksum in old.checksums.items():
        if not math.isclose(checksum, new.checksums.get(name, checksum), rel_tol=1e-6):
            return f"the baseline is of another cell, with another {name}"
    return None


def _faults(old: Benchmark, new: Benchmark, limits: Thresholds) -> Iterator[str]:
    for name, before in old.rates.items():
        after = new.rates.get(name)
        maximise = old.extra_info.maximise
        rounding = 1e-9 if old.extra_info.unit == "bit/s/Hz" else 0.0
        allowed = abs(before) * limits.rate_drop / 100 + rounding
        if after is None:
            yield f"{name} is no longer reported"
        elif (before - after if maximise else after - before) > allowed:
            change = "fell" if maximise else "rose"
            yield f"{name} {change} from {_number(before, 4)} to {_number(after, 4)}"
    steps = old.extra_info.iterations
    new_steps = new.extra_info.iterations
    if steps is not None and new_steps is None:
        yield "iterations are no longer reported"
    if steps is not None and (new_steps or 0) > steps * (1 + limits.iteration_rise / 100):
        yield f"iterations rose from {steps:.0f} to {new_steps:.0f}"
    if limits.time_rise is not None:
        allowed = max(old.stats.min * limits.time_rise / 100, TIMER_NOISE_SECONDS)
        if new.stats.min - old.stats.min > allowed:
            yield f"time rose from {duration(old.stats.min)} to {duration(new.stats.min)}"


def regression_report(
    current: BenchmarkRun,
    errors: Mapping[str, str],
    baseline: BenchmarkRun | None,
    limits: Thresholds,
) -> tuple[Table, bool]:
    """The report, and whether anything failed."""
    notes = []
    rows = []
    failed = 0
    if baseline and baseline.machine != current.machine and limits.time_rise is not None:
        notes.append("The baseline is from another machine, so times are shown but cannot fail.")
        limits = Thresholds(limits.rate_drop, limits.iteration_rise, None)
    before = baseline.by_name() if baseline else {}
    after = current.by_name()
    for name in {**before, **after, **errors}:
        old = before.get(name)
        new = after.get(name)
        short = (
            name.removeprefix("test_scheme[").removesuffix("]")
            if name.startswith("test_scheme[")
            else name
        )
        if new is None or name in errors:
            faults = [errors.get(name, "it is in the baseline, but did not run")]
            rows.append([short, "ERRORED" if name in errors else "VANISHED", "-", "-", "-"])
        elif old and (difference := _other_problem(old.extra_info, new.extra_info)):
            faults = [difference]
            rows.append([short, "OTHER CELL", *_figures(None, new)])
        else:
            faults = list(_faults(old, new, limits)) if old else []
            result = "WORSE" if faults else "ok" if old or not baseline else "new"
            rows.append([short, result, *_figures(old, new)])
        if faults:
            failed += 1
        notes += [f"{short}: {fault}" for fault in faults]
    title = (
        f"{failed} of {len(rows)} benchmarks failed"
        if failed
        else f"All {len(rows)} benchmarks passed"
    )
    units = dict.fromkeys(each.extra_info.unit or "value" for each in current.benchmarks)
    header = ["benchmark", "result", " or ".join(units) or "bit/s/Hz", "iterations", "best time"]
    return Table(title, header, rows, notes, text_columns=2), bool(failed)


def _figures(old: Benchmark | None, new: Benchmark) -> list[str]:
    rate = next(iter(new.rates.values()), None)
    steps = new.extra_info.iterations
    old_rate = next(iter(old.rates.values()), None) if old else None
    return [
        "-" if rate is None else f"{_number(rate, 3)}{_change(old_rate, rate)}",
        "-"
        if steps is None
        else f"{steps:.0f}{_change(old.extra_info.iterations if old else None, steps)}",
        duration(new.stats.min) + _change(old.stats.min if old else None, new.stats.min),
    ]
