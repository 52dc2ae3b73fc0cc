"""Time whole draws of the paper's cell: `refined` against `proposed`, on one core.

python tests/benchmarks/refined_speed.py [--picos]
"""

import argparse

from threadpoolctl import threadpool_limits

from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.defaults import RATE_OBJECTIVES
from fdbench.run.rows import make_row
from fdbench.run.workers.attempt import attempt
from fdbench.study.settings import open_draws
from fdbench.study.source import Source


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2)
    parser.add_argument("--picos", action="store_true", help="adds minutes")
    options, registry = parser.parse_args(), Registry()
    specs = parse_specs(
        "proposed:solver=picos," * options.picos + "proposed,proposed:solver=native,refined",
        registry,
    )
    for spec in specs:
        spec.create().warm_up()
    print(f"{'objective':10}{'scheme':24}{'bit/s/Hz':>10}{'s a draw':>10}{'first / it':>12}")
    for objective in RATE_OBJECTIVES:
        draws, slowest = open_draws(Source("paper", objective=objective), registry), None
        for spec in specs:
            value = seconds = 0.0
            for draw in range(options.draws):
                problem = draws.problem(draw)
                with threadpool_limits(1):
                    result = attempt(spec.create(0, draw), problem)
                row = make_row(
                    problem,
                    result,
                    registry.objective(objective),
                    scheme=spec.label,
                    draw=draw,
                    layout=draw,
                    params={},
                )
                value, seconds = (
                    value + row.value / options.draws,
                    seconds + row.seconds / options.draws,
                )
            slowest = slowest or seconds
            ratio = slowest / seconds
            print(
                f"{objective:10}{spec.label:24}{value:10.3f}{seconds:10.2f}{ratio:12.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
