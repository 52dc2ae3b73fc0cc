"""Check the optimiser's gradient and its preconditioner. To run, it needs NUMBA_DISABLE_JIT=1."""

from dataclasses import dataclass

import numpy as np
from numpy.testing import assert_allclose

import fdbench
from fdbench_refined import variables
from fdbench_refined.iterate import Iterate
from fdbench_refined.lagrangian import Lagrangian
from fdbench_refined.rates.layout import make_layout
from fdbench_refined.statement import Statement
from random_networks import fading, network_with_every_term

MODES = [[1, 0, 0, 1, 0, 0, 1], [0, 1, 1, 0, 0, 0, 1]]  # for `network_with_every_term`
PENALTY = 3.0


def further_quantities(network, quantities):
    return [
        quantities.rate_at(0, nodes=3),
        quantities.rate_at(3, nodes=(2, 3), removed=(1, 4)),
        quantities.radar_sinr(0),
        quantities.radar_sinr(1, nodes=0, removed=(2, 5)),
        quantities.power_through(network.h[:, 6:8]),
        quantities.power_through(np.eye(10)[1]),
    ]


class Asking(fdbench.Network):
    """It asks for every kind of quantity, in constraints that always hold."""

    def constraints(self, quantities):
        for number, quantity in enumerate(further_quantities(self, quantities)):
            yield f"quantity {number}", 1 + quantity


@dataclass(frozen=True, eq=False, kw_only=True)
class Ruled(Asking):
    def power_rules(self):
        yield fdbench.PowerRule("a gain", self.h[:, :2], least=100.0)
        yield fdbench.PowerRule("an antenna", np.eye(1, 10), most=1e-5, in_each_phase=True)


def random_iterate(statement, rng, modes):
    """Within the power limits. Each phase has its own order."""
    network = statement.network
    modes = np.array(modes, bool)
    shape = len(modes), *network.h.shape[:2], network.streams.sum()
    precoders = np.where(statement.channels.usable(modes), 0.15 * fading(rng, *shape), 0)
    orders = np.array([rng.permutation(len(network.senders)) for _ in modes])
    cancellable = np.tile(network.may_cancel, (len(modes), 1, 1))
    return Iterate(rng.dirichlet(np.ones(len(modes))), modes, precoders, orders, cancellable)


def with_any_signs(planes, rng):
    """Each of the objective's rows weighs every quantity, and has a curvature by it."""
    gradients = planes.gradients.copy()
    shape = planes.objectives, gradients.shape[1]
    gradients[: planes.objectives] = rng.standard_normal(shape)
    return planes._replace(gradients=gradients, curvatures=rng.uniform(0, 1e-4, shape))


def check_preconditioner(layout, preconditioner):
    matrix = np.eye(len(preconditioner.scales))
    for row in matrix:
        variables.precondition(layout, preconditioner, row)
    assert_allclose(matrix, matrix.T, rtol=1e-6, atol=1e-9)
    assert np.linalg.eigvalsh(matrix).min() > 0


def check(seed, objective, has_any_signs):
    rng = np.random.default_rng(seed)
    # Floors and rules that are missed would outweigh the negative weights.
    cls, floor = (Asking, 0.0) if has_any_signs else (Ruled, 2.0)
    network = network_with_every_term(rng, cls, objective=objective, rate_floor=floor, peak_db=3.0)
    statement = Statement(network, robust=True)
    measured = statement.measurements
    iterate = random_iterate(statement, rng, MODES)
    planes = statement.anywhere(len(MODES))
    if has_any_signs:
        planes = with_any_signs(planes, rng)
    lagrangian = Lagrangian(planes, np.full(len(planes.constants), 0.5), PENALTY, 1e-4)
    layout = make_layout(measured, iterate)
    at, preconditioner = variables.make_evaluation(measured, layout, lagrangian, True)
    vector, gradient, unused = np.empty((3, len(preconditioner.scales)))
    variables.first_vector(layout, iterate, PENALTY, at, vector)

    variables.evaluate(measured, layout, lagrangian, vector, at, gradient)
    assert not has_any_signs or (at.terms.by_quantities[:, : len(network.senders)] < 0).any()
    if seed == 0:
        variables.renew(measured, layout, lagrangian, at, preconditioner)
        check_preconditioner(layout, preconditioner)

    for _ in range(4):
        move = 1e-6 * rng.standard_normal(vector.shape) * vector
        ahead = variables.evaluate(measured, layout, lagrangian, vector + move, at, unused)
        behind = variables.evaluate(measured, layout, lagrangian, vector - move, at, unused)
        assert_allclose((ahead - behind) / 2, gradient @ move, rtol=1e-5)


if __name__ == "__main__":
    for objective in "sum-rate", "max-min", "energy-efficiency":
        for seed in range(3):
            check(seed, objective, has_any_signs=False)
            check(seed, objective, has_any_signs=True)
