"""Time a sweep of the best forms, and a draw of `reproduce`, against another checkout.

git worktree add ../old COMMIT
python tests/benchmarks/against_checkout.py ../old [--draws 2]

The two checkouts run side by side, each with one worker, so this needs two idle cores. A time is
that of the clock, from the store's record of when each trial ended. It leaves out what does not
grow with the draws: starting the workers, and the experiments that are capped at a few draws.
Writing the page is left out too.
"""

import argparse
import collections
import contextlib
import json
import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import fdbench
from fdbench_paper.experiments import EXPERIMENTS

HERE = Path(__file__).resolve().parents[2]
SCENARIO = "paper-calibrated"
SWEEPS = {"si-sum-rate-best": "sum-rate", "si-max-min-best": "max-min"}  # their trials, but for HD
BEST_FORMS = "proposed:form=best,fdugft:form=best,fdcdqs:form=best"
LEVELS = [-110, -90, -70, -50, -30, -10]


def query(store, statement):
    if not store.exists():
        return []
    with contextlib.closing(sqlite3.connect(store)) as database:
        return database.execute(statement).fetchall()


def timed(run, store, *arguments, **options):
    """The rows of a run, and its seconds from the start of its first solve."""
    earlier = len(query(store, "SELECT id FROM trials"))
    with run(*arguments, store=store, jobs=1, quiet=True, solver="native", **options) as results:
        rows = results.rows
    trials = query(store, "SELECT finished, row FROM trials ORDER BY id")[earlier:]
    if not trials:
        return rows, 0.0
    return rows, trials[-1][0] - trials[0][0] + json.loads(trials[0][1])["seconds"]


def check_origin(checkout, store):
    """The store names the modules that the workers loaded."""
    inputs = [json.loads(text) for (text,) in query(store, "SELECT json FROM inputs")]
    plugins = [path for _, name, path, _ in inputs if name.startswith("fdbench_")]
    assert plugins
    for path in fdbench.__file__, *plugins:
        assert Path(path).is_relative_to(checkout), f"{path} is not of {checkout}"


def measure(checkout, draws, folder):
    """The seconds of each part, and the values of each scheme in each experiment."""
    tiny = {"antennas": 4, "ul_users": 2, "dl_users": 2}
    fdbench.compare("proposed,fdugft,zf,refined", set=tiny, solver="native", draws=1, jobs=1)
    store = folder / "one-layout.db"
    seconds, values = {}, collections.defaultdict(list)
    for name, objective in SWEEPS.items():
        _, seconds[f"sweep of {name}"] = timed(
            fdbench.compare,
            store,
            BEST_FORMS,
            scenario=SCENARIO,
            set={"placement": "fixed"},
            sweep={"si_db": LEVELS},
            objective=objective,
            draws=draws,
        )
    for name, experiment in EXPERIMENTS.items():
        if experiment.most_draws:
            continue
        # The first draw of a CDF is that of the other experiments, but no further draw is.
        own_store = folder / "many-layouts.db" if name.startswith("cdf") else store
        rows, seconds[name] = timed(experiment.run, own_store, SCENARIO, draws)
        for row in rows:
            assert row["status"] not in ("error", "timeout"), row["message"]
            values[f"{name}: {row['scheme']}"].append(row["value"])
    check_origin(checkout, store)
    return {"seconds": seconds, "values": values}


def start(checkout, draws):
    environment = {**os.environ, "PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'plugins'}"}
    if checkout != HERE:
        environment["NUMBA_CACHE_DIR"] = str(checkout / ".numba")
    command = sys.executable, __file__, checkout, "--draws", str(draws), "--measure"
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)


def show_times(old, new, draws):
    def line(label, names):
        before, after = (sum(each.get(name, 0.0) for name in names) / draws for each in (old, new))
        ratio = f"{before / after:8.2f}" if before and after else ""
        print(f"{label:58}{before:9.2f}{after:9.2f}{ratio}")

    print(f"{'seconds a draw, on one core':58}{'other':>9}{'this':>9}{'× faster':>9}")
    names = list(new | old)
    for name in names:
        line(name, [name])
    line("BOTH SWEEPS OF THE BEST FORMS", [name for name in names if name.startswith("sweep")])
    line("A DRAW OF REPRODUCE", names)


def show_rates(old, new):
    print(f"\n{'mean rate, bit/s/Hz':58}{'other':>9}{'this':>9}{'change':>9}")
    changes = {}
    for name in filter(new.__contains__, old):
        before, after = statistics.mean(old[name]), statistics.mean(new[name])
        changes[name] = after / before - 1
        print(f"{name:58}{before:9.3f}{after:9.3f}{changes[name]:+9.3%}")
    in_sweeps = [name for name in changes if name.startswith(tuple(SWEEPS)) and "HD" not in name]
    for label, names in ("MEAN CHANGE IN THE SWEEPS", in_sweeps), ("MEAN CHANGE IN ALL", changes):
        print(f"{label:76}{statistics.mean(changes[name] for name in names):+9.3%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--draws", type=int, default=2)
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    checkout = options.checkout.resolve()
    if options.measure:
        with tempfile.TemporaryDirectory() as folder:
            print(json.dumps(measure(checkout, options.draws, Path(folder))))
        return
    processes = [start(each, options.draws) for each in (checkout, HERE)]
    printed = [process.communicate()[0] for process in processes]
    if any(process.returncode for process in processes):
        sys.exit("a measurement failed")
    old, new = map(json.loads, printed)
    show_times(old["seconds"], new["seconds"], options.draws)
    show_rates(old["values"], new["values"])


if __name__ == "__main__":
    main()
