"""One base station with two half-arrays, and its single-antenna users."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from fdbench import defaults
from fdbench.model.arrays import Complexes, Reals, frozen_array, power, require_shape
from fdbench.model.cell import (
    examples,
    mistakes,
    network_solutions,
    normalised,
    plausibility,
    rates,
)
from fdbench.model.cell.problem import CHANNELS, PARAMETERS, SETTINGS, Problem
from fdbench.model.cell.solution import RECEIVERS, Solution
from fdbench.model.errors import InputError
from fdbench.model.interface import Model, RateTerms
from fdbench.model.network import NETWORK
from fdbench.model.network.problem import Network
from fdbench.model.network.quantities import NetworkForm, formula_arguments, network_form
from fdbench.model.power_limits import Powers
from fdbench.model.solution import (
    checked_extras,
    checked_lengths,
    checked_modes,
    checked_order,
    require_non_negative,
)

# A phase's work is its UL users with power × receiving antennas² × (those antennas + all users).
MAX_WORK = 2e10


class CellModel(Model):
    name = "cell"
    problem_type = Problem
    solution_type = Solution
    channels = CHANNELS
    settings = SETTINGS
    solution_keys: Mapping[str, str] = {"sic_order": f"{defaults.ORDER_CHOOSER} chooses one"}
    default_schemes = defaults.SCHEMES
    view_model = NETWORK

    power_limits = normalised.POWER_LIMITS
    noise_powers = normalised.NOISE_POWERS
    normalised_levels = normalised.LEVELS
    exact_channels = mistakes.EXACT_CHANNELS

    titles: Mapping[str, str] = {
        **{name: declared.title for name, declared in PARAMETERS.items()},
        "g_si_reverse": "Reverse SI path",
        "antennas": "Number of antennas",
        "ul_users": "Number of UL users",
        "dl_users": "Number of DL users",
    }
    column_headings: Mapping[str, str] = {"si_db": "Residual SI, si_db (dB)"}
    mode_digits = "two digits for each phase, 1 where a half-array transmits"

    phase_rates = staticmethod(rates.phase_rates)
    implausible_values = staticmethod(plausibility.implausible_values)
    unit_mistake = staticmethod(mistakes.unit_mistake)
    mistakes = staticmethod(mistakes.mistakes)
    examples = staticmethod(examples.examples)
    formula_arguments = staticmethod(formula_arguments)
    view = staticmethod(Problem.as_network)
    view_solution = staticmethod(network_solutions.to_network)
    own_solution = staticmethod(network_solutions.from_network)

    def with_checked_arrays(self, problem: Problem, solution: Solution) -> Solution:
        if not isinstance(solution.receiver, str) or solution.receiver not in RECEIVERS:
            raise InputError.unknown("receiver", str(solution.receiver)[:40], RECEIVERS)
        tau = checked_lengths(solution.tau)
        phases = tau.size
        modes = checked_modes(solution.modes, (phases, 2), "phases x halves")
        beams = frozen_array("w", solution.w, complex)
        ul_powers = frozen_array("p_ul", solution.p_ul, float)
        require_shape(
            "w", beams, (phases, problem.antennas, problem.dl_users), "phases x antennas x DL users"
        )
        require_shape("p_ul", ul_powers, (phases, problem.ul_users), "phases x UL users")
        require_non_negative("p_ul", ul_powers)
        receiving = (1 - modes) @ problem.halves
        sizes = receiving**2 * (receiving + problem.ul_users + problem.dl_users)
        if np.count_nonzero(ul_powers, axis=1) @ sizes > MAX_WORK:
            raise InputError(
                f"{phases} phases with so many antennas and UL users are past the judge's limit"
            )
        return replace(
            solution,
            tau=tau,
            modes=modes,
            w=beams,
            p_ul=ul_powers,
            receiver=RECEIVERS[RECEIVERS.index(solution.receiver)],  # not a plugin's kind of text
            sic_order=checked_order(
                "sic_order", solution.sic_order, (phases, problem.ul_users), "UL users"
            ),
            extras=checked_extras(solution.extras, Solution),
        )

    def with_clipped_powers(self, problem: Problem, solution: Solution) -> Solution:
        ul_powers = np.maximum(frozen_array("p_ul", solution.p_ul, float), 0.0)
        solution = self.with_checked_arrays(problem, replace(solution, p_ul=ul_powers))
        beams = np.where(problem.transmitting(solution.modes)[:, :, None], solution.w, 0)
        factors = _powers(problem, beams, ul_powers).factors(solution.tau)
        return replace(
            solution, w=beams * np.sqrt(factors[:, :1, None]), p_ul=ul_powers * factors[:, 1:]
        )

    def sizes(self, problem: Problem) -> Hashable:
        return problem.halves, problem.g_cci.shape

    def rate_terms(self, problem: Problem) -> RateTerms:
        def name(user: int) -> str:
            is_uplink = user < problem.ul_users
            return f"UL user {user}" if is_uplink else f"DL user {user - problem.ul_users}"

        return RateTerms(problem.ul_users, problem.rate_weights, problem.eta, name)

    def power_violations(self, problem: Problem, solution: Solution) -> Iterator[str]:
        antenna_powers = power(solution.w).sum(axis=2)
        stray = antenna_powers.sum(axis=1, where=~problem.transmitting(solution.modes))
        if stray.any():
            yield f"w puts {stray.max():.3g} W on a receiving half in phase {stray.argmax()}"
        yield from _powers(problem, solution.w, solution.p_ul).violations(
            solution.tau, _transmitter
        )

    def silence(self, problem: Problem) -> Solution:
        beams = np.zeros((1, problem.antennas, problem.dl_users))
        return Solution([1.0], [[0, 1]], beams, np.zeros((1, problem.ul_users)))

    def switching_panels(self, problem: Problem) -> list[int]:
        return [0, 1]


def _powers(problem: Problem, beams: Complexes, ul_powers: Reals) -> Powers:
    """The base station comes first."""
    bs_powers = power(beams).sum(axis=(1, 2))
    limits = np.concatenate([[problem.bs_power_limit], problem.ul_power_limits])
    used = np.concatenate([bs_powers[:, None], ul_powers], axis=1)
    return Powers(used, limits, problem.peak_ratio)


def _transmitter(index: int) -> str:
    return f"UL user {index - 1}" if index else "the base station"


CELL = CellModel()


@network_form.register
def _network_form(problem: Problem, solution: object) -> NetworkForm:
    network = problem.as_network()
    if isinstance(solution, Solution):
        own = CELL.with_checked_arrays(problem, solution)
        form = network_form(network, network_solutions.to_network(problem, own))
    else:
        form = network_form(network, solution)
        own, _ = network_solutions.from_network(problem, network, form.solution)

    def effective(phase: int) -> Network:
        cell: Problem = problem.effective(own, phase)
        return network if cell is problem else cell.as_network()

    return form._replace(effective=effective)
