"""`fdbench compare` as a Python function."""

import functools
import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import specs_from
from fdbench.model.errors import InputError
from fdbench.report import formats, tables
from fdbench.report.page import Report, render
from fdbench.report.stored import StoredStudy
from fdbench.run.draws import Source
from fdbench.run.runner import DEFAULT_TIMEOUT, Execution, run_study
from fdbench.run.study import Study, with_layouts

PathText = str | os.PathLike[str]


class Results:
    """What `compare` returns. It prints as the table, and shows itself in a notebook."""

    def __init__(self, study: StoredStudy) -> None:
        self._study = study
        weakref.finalize(self, study.store.close)

    @functools.cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One for each trial, as in `--format json`."""
        return [formats.record(row) for row in self._study.rows()]

    @functools.cached_property
    def summary(self) -> list[dict[str, Any]]:
        """One for each scheme and sweep point, as in `--format json`."""
        return self._study.summary()

    def to_frame(self) -> Any:
        """The rows as a pandas DataFrame, with a column for each swept parameter and metric."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame needs pandas: pip install pandas") from None
        return pandas.DataFrame([formats.flat_record(row) for row in self._study.rows()])

    def report(self, folder: PathText) -> Path:
        """Write what `fdbench report` writes, and return the path of the page."""
        report = Report(Path(folder))
        report.add_study(self._study)
        return report.finish("fdbench report")

    def __repr__(self) -> str:
        return tables.terminal_text(self._study)

    def _repr_html_(self) -> str:
        return render("table.html", table=tables.summary_table(self._study))


def compare(
    schemes: str | Sequence[str | Scheme | type[Scheme]] = defaults.SCHEMES,
    *,
    scenario: PathText = defaults.SCENARIO,
    channels: PathText | None = None,
    read: Mapping[str, Any] | None = None,
    set: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    objective: str = "sum-rate",
    draws: int | None = None,
    layouts: int | None = None,
    seed: int = 0,
    solver: str | None = None,
    form: str | None = None,
    baseline: str | None = None,
    plugins: Iterable[PathText] = (),
    store: PathText | None = None,
    retry_failed: bool = False,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Results:
    """Run schemes on the same draws and judge them. The arguments are the command's flags.

    A scheme is a text such as "fdugft:groups=3", or a Scheme class or instance.
    """
    registry = Registry(map(Path, [plugins] if isinstance(plugins, str | os.PathLike) else plugins))
    listed = [schemes] if isinstance(schemes, str | Scheme | type) else schemes
    specs = [spec for each in listed for spec in specs_from(each, registry, solver)]
    source = Source(
        scenario=os.fspath(scenario),
        channels=None if channels is None else Path(channels),
        read=dict(read or {}),
        settings={key: _plain(value) for key, value in (set or {}).items()},
        objective=objective,
        seed=int(seed),
        draws=None if draws is None else int(draws),
    )
    sweeps = {key: list(map(_plain, values)) for key, values in (sweep or {}).items()}
    study = Study(registry, with_layouts(source, layouts), specs, sweeps, baseline).in_form(form)
    execution = Execution(jobs, timeout, scheduler, retry_failed, quiet)
    return Results(
        StoredStudy(*run_study(study, None if store is None else Path(store), execution))
    )


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
