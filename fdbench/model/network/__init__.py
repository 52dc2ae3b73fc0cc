"""Any nodes with antennas, and links between them."""

import numpy as np

from fdbench import defaults
from fdbench.model.interface import Model, RateTerms
from fdbench.model.network import examples, limits, mistakes, normalised, rates, solution
from fdbench.model.network.problem import CHANNELS, PARAMETERS, SETTINGS, SWITCHES, Network


def _rate_terms(network: Network) -> RateTerms:
    links = network.rate_links
    ul_count = int(np.count_nonzero(~network.downlink[links]))
    return RateTerms(
        ul_count, network.rate_weights[links], network.eta, lambda at: f"link {links[at]}"
    )


def _sizes(network: Network) -> tuple[bytes, ...]:
    arrays = network.antennas, network.panels, network.streams, network.rate_links
    return bytes(str(network.h.shape), "ascii"), *(array.tobytes() for array in arrays)


NETWORK = Model(
    name="network",
    problem_type=Network,
    solution_type=solution.NetworkSolution,
    channels=CHANNELS,
    settings=SETTINGS,
    default_schemes=defaults.NETWORK_SCHEMES,
    with_checked_arrays=solution.with_checked_arrays,
    sizes=_sizes,
    phase_rates=rates.phase_rates,
    rate_terms=_rate_terms,
    power_violations=limits.power_violations,
    other_violations=limits.other_violations,
    check_rules=limits.checked_rules,
    with_clipped_powers=limits.with_clipped_powers,
    power_limits=normalised.POWER_LIMITS,
    noise_powers=normalised.NOISE_POWERS,
    normalised_levels=normalised.LEVELS,
    implausible_values=mistakes.implausible_values,
    mistakes=mistakes.mistakes,
    exact_channels=mistakes.EXACT_CHANNELS,
    solution_keys=dict.fromkeys(("order", "cancels"), "a scheme chooses it"),
    example_key="power_dbm",
    example_channel="h",
    silence=solution.silence,
    examples=examples.examples,
    titles={name: declared.title for name, declared in PARAMETERS.items()},
    mode_digits="a digit in each phase for each panel that can switch, 1 where it sends",
    switching_panels=lambda network: np.flatnonzero(network.roles == SWITCHES).tolist(),
)
