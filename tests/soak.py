"""Run every built-in scheme on many seeded small cells, and fail on any error or invalid row.

    python tests/soak.py [--cells 200] [--solver native] [--schemes A,B] [--degenerate] [--hardware]

The cells have 2 to 8 antennas, up to 4 + 4 users from 10 m to 100 m, si_db from -150 to -10, either
objective, and sometimes peak_db, eta or a floor that is hard or impossible to meet.

With --degenerate, they have SNRs from 0 to 120 dB, zero and equal channels and often 1 + 1 users,
and `refined` also runs with every restriction of its modes. A warning counts as an error.

With --hardware, they also have distortion, digital cancellation and weights, and a third of them
has the objective energy-efficiency.
"""

import argparse
import collections
import functools
import itertools
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

import fdbench
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.model.cell.problem import DISTORTIONS
from fdbench.run.rows import make_row
from fdbench.run.workers.attempt import attempt
from fdbench_channels import SmallCell

SCHEMES = (
    "proposed,robust,fdugft,fdugft:form=shared,fdcdqs,fdcdqs:form=shared,hd,zf,"
    "bfs:max_cases=130,refined,wmmse,softnull"
)


def soak_cell(seed):
    rng = np.random.default_rng(seed)
    ul_users, dl_users = divmod(int(rng.integers(1, 25)), 5)
    model = SmallCell(antennas=int(rng.integers(2, 9)), ul_users=ul_users, dl_users=dl_users)
    return model.draw(seed, 0).replace(
        si_db=rng.uniform(-150, -10),
        objective=("sum-rate", "max-min")[seed % 2],
        peak_db=rng.choice([0, 0, 3, 10]),
        eta=rng.choice([1, 1, 0.5, 4]),
        rate_floor=rng.choice([1, 1, 1, 0, 4, 40]),
    )


def degenerate_cell(seed):
    rng = np.random.default_rng(seed)
    halves = rng.integers(1, 4, 2)
    ul, dl = (1, 1) if seed % 3 == 0 else divmod(int(rng.integers(1, 25)), 5)

    def channel(rows, columns):
        values = rng.normal(size=(rows, 2 * columns)).view(complex)
        fault = rng.integers(8)
        if values.size and fault < 3:  # a zero column, a zero half, or two equal columns
            values[:, 0] = [0, values[:, 0] * (np.arange(rows) >= halves[0]), values[:, -1]][fault]
        return values

    snr_db = rng.choice([0, 10, 30, 60, 90, 120])
    return fdbench.Problem(
        h_ul=channel(halves.sum(), ul),
        h_dl=channel(halves.sum(), dl),
        g_cci=channel(ul, dl) * rng.choice([0, 1e-3, 1]),
        g_si=channel(*halves),
        si_db=rng.choice([-150, -60, -20, 0, 20]),
        **dict.fromkeys(("noise_ul_dbm", "noise_dl_dbm"), 23.0 - snr_db),
        objective=("sum-rate", "max-min")[seed % 2],
        rate_floor=rng.choice([0, 0.3]) * rng.integers(rng.integers(2), 2, ul + dl),
        peak_db=rng.choice([0, 0, 6]),
    )


def restrictions(seed):
    """A quarter of the ways to hold `refined` to one or two phases, and two with three."""
    phases = "00", "01", "10", "11"
    modes = [
        *phases,
        *map("+".join, itertools.product(phases, repeat=2)),
        "01+01+01",
        "00+01+11/10",
    ]
    return ",".join(
        f"refined:modes={each}:times={('free', 'equal')[(seed // 8 + place) % 3 == 0]}"
        for place, each in enumerate(modes)
        if (place + seed // 2) % 4 == 0
    )


def with_hardware(problem, seed):
    rng, users = np.random.default_rng([seed, 1]), problem.ul_users + problem.dl_users
    return problem.replace(
        **{name: rng.uniform(-70, -15) for name in DISTORTIONS if rng.random() < 0.7},
        digital_db=rng.choice([0, 40, 300]),
        g_si_reverse="transpose",
        rate_weights=np.maximum(rng.choice([0, 0.1, 1, 5], users), np.eye(users)[0]),
        objective="energy-efficiency" if rng.random() < 1 / 3 else problem.objective,
    )


def rows_of(schemes, solver, degenerate, seed, hardware=False):
    problem = degenerate_cell(seed) if degenerate else soak_cell(seed)
    problem = with_hardware(problem, seed) if hardware else problem
    schemes += f",{restrictions(seed)}" * degenerate
    registry = Registry()
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        return [
            make_row(
                problem,
                attempt(spec.create(0, seed), problem),
                registry.objective(problem.objective),
                scheme=spec.label,
                draw=seed,
                layout=seed,
                params={},
            )
            for spec in parse_specs(schemes, registry, solver)
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200)
    parser.add_argument("--solver", default="native")
    parser.add_argument("--schemes", default=SCHEMES)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--degenerate", action="store_true")
    parser.add_argument("--hardware", action="store_true")
    options = parser.parse_args()
    counts = collections.defaultdict(collections.Counter)
    with ProcessPoolExecutor(options.jobs) as pool:
        work = functools.partial(
            rows_of, options.schemes, options.solver, options.degenerate, hardware=options.hardware
        )
        for rows in pool.map(work, range(options.cells)):
            for row in rows:
                failed_step = "step failed" in row.message
                counts[row.scheme.partition(":modes")[0]].update(
                    {
                        row.status: 1,
                        "with a failed step": failed_step,
                        "with a rejected step": "every halving" in row.message,
                        "steps": (row.iterations or 0) + (row.feasibility_iterations or 0),
                        "fallbacks": row.fallbacks,
                        "seconds": row.seconds,
                    }
                )
                if row.status in ("error", "invalid"):
                    print(f"cell {row.draw}, {row.scheme}: {row.status}: {row.message}", flush=True)
    for scheme, count in counts.items():
        print(
            f"{scheme}: " + ", ".join(f"{n:.0f} {what}" for what, n in sorted(count.items()) if n)
        )
    sys.exit(any(count["error"] or count["invalid"] for count in counts.values()))


if __name__ == "__main__":
    main()
