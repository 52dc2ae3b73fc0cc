"""One base station with two half-arrays, and its single-antenna users."""

from fdbench import defaults
from fdbench.model.cell import examples, limits, mistakes, normalised, plausibility, rates, shapes
from fdbench.model.cell.network_solutions import from_network, to_network
from fdbench.model.cell.problem import CHANNELS, PARAMETERS, SETTINGS, Problem
from fdbench.model.cell.solution import Solution
from fdbench.model.interface import Model, RateTerms, View
from fdbench.model.network import NETWORK


def _rate_terms(problem: Problem) -> RateTerms:
    def name(user: int) -> str:
        is_uplink = user < problem.ul_users
        return f"UL user {user}" if is_uplink else f"DL user {user - problem.ul_users}"

    return RateTerms(problem.ul_users, problem.rate_weights, problem.eta, name)


CELL = Model(
    name="cell",
    problem_type=Problem,
    solution_type=Solution,
    channels=CHANNELS,
    settings=SETTINGS,
    default_schemes=defaults.SCHEMES,
    views=(View(NETWORK, Problem.as_network, to_network, from_network),),
    with_checked_arrays=shapes.with_checked_arrays,
    sizes=lambda problem: (problem.halves, problem.g_cci.shape),
    phase_rates=rates.phase_rates,
    rate_terms=_rate_terms,
    power_violations=limits.power_violations,
    with_clipped_powers=limits.with_clipped_powers,
    power_limits=normalised.POWER_LIMITS,
    noise_powers=normalised.NOISE_POWERS,
    normalised_levels=normalised.LEVELS,
    implausible_values=plausibility.implausible_values,
    mistakes=mistakes.mistakes,
    unit_mistake=mistakes.unit_mistake,
    exact_channels=mistakes.EXACT_CHANNELS,
    solution_keys={"sic_order": f"{defaults.ORDER_CHOOSER} chooses one"},
    example_key="si_db",
    example_channel="h_dl",
    silence=shapes.silence,
    examples=examples.examples,
    titles={
        **{name: declared.title for name, declared in PARAMETERS.items()},
        "g_si_reverse": "Reverse SI path",
        "antennas": "Number of antennas",
        "ul_users": "Number of UL users",
        "dl_users": "Number of DL users",
    },
    column_headings={"si_db": "Residual SI, si_db (dB)"},
    mode_digits="two digits for each phase, 1 where a half-array transmits",
    switching_panels=lambda problem: [0, 1],
)
