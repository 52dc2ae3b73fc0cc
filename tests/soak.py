"""Run every built-in scheme on many seeded small cells, and fail on any error or invalid row.

    python tests/soak.py [--cells 200] [--solver native] [--schemes A,B]

The cells have 2 to 8 antennas, up to 4 + 4 users from 10 m to 100 m, si_db from -150 to -10, either
objective, and sometimes peak_db, eta or a floor that is hard or impossible to meet.
"""

import argparse
import collections
import functools
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.run.attempt import attempt
from fdbench.run.rows import make_row
from fdbench_channels import SmallCell

SCHEMES = (
    "proposed,robust,fdugft,fdugft:form=shared,fdcdqs,fdcdqs:form=shared,hd,zf,"
    "bfs:max_cases=130,refined"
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


def rows_of(schemes, solver, seed):
    problem = soak_cell(seed)
    with threadpool_limits(1):
        return [
            make_row(
                problem,
                attempt(spec.create(0, seed), problem),
                scheme=spec.label,
                draw=seed,
                layout=seed,
                params={},
            )
            for spec in parse_specs(schemes, Registry(), solver)
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200)
    parser.add_argument("--solver", default="native")
    parser.add_argument("--schemes", default=SCHEMES)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    counts = collections.defaultdict(collections.Counter)
    with ProcessPoolExecutor(options.jobs) as pool:
        work = functools.partial(rows_of, options.schemes, options.solver)
        for rows in pool.map(work, range(options.cells)):
            for row in rows:
                failed_step = "step failed" in row.message
                counts[row.scheme].update(
                    {
                        row.status: 1,
                        "with a failed step": failed_step,
                        "steps": (row.iterations or 0) + (row.feasibility_iterations or 0),
                        "fallbacks": row.fallbacks,
                        "seconds": row.seconds,
                    }
                )
                if row.status in ("error", "invalid") or failed_step:
                    print(f"cell {row.draw}, {row.scheme}: {row.status}: {row.message}", flush=True)
    for scheme, count in counts.items():
        print(
            f"{scheme}: " + ", ".join(f"{n:.0f} {what}" for what, n in sorted(count.items()) if n)
        )
    sys.exit(any(count["error"] or count["invalid"] for count in counts.values()))


if __name__ == "__main__":
    main()
