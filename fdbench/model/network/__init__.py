"""Any nodes with antennas, and links between them."""

from collections.abc import Hashable, Mapping

import numpy as np

from fdbench import defaults
from fdbench.model.interface import Model, RateTerms
from fdbench.model.network import (
    constraints,
    examples,
    limits,
    mistakes,
    normalised,
    quantities,
    rates,
)
from fdbench.model.network.problem import CHANNELS, PARAMETERS, SENDS, SETTINGS, SWITCHES, Network
from fdbench.model.network.solution import NetworkSolution, with_checked_arrays


class NetworkModel(Model):
    name = "network"
    problem_type = Network
    solution_type = NetworkSolution
    channels = CHANNELS
    settings = SETTINGS
    solution_keys = dict.fromkeys(("order", "cancels"), "a scheme chooses it")
    default_schemes = defaults.NETWORK_SCHEMES

    power_limits = normalised.POWER_LIMITS
    noise_powers = normalised.NOISE_POWERS
    normalised_levels = normalised.LEVELS
    exact_channels = mistakes.EXACT_CHANNELS

    titles: Mapping[str, str] = {name: declared.title for name, declared in PARAMETERS.items()}
    mode_digits = "a digit in each phase for each panel that can switch, 1 where it sends"

    with_checked_arrays = staticmethod(with_checked_arrays)
    with_clipped_powers = staticmethod(limits.with_clipped_powers)
    phase_rates = staticmethod(rates.phase_rates)
    power_violations = staticmethod(limits.power_violations)
    other_violations = staticmethod(limits.other_violations)
    states_constraints = staticmethod(constraints.states_constraints)
    constraint_violations = staticmethod(constraints.constraint_violations)
    formula_arguments = staticmethod(quantities.formula_arguments)
    check_rules = staticmethod(limits.checked_rules)
    implausible_values = staticmethod(mistakes.implausible_values)
    mistakes = staticmethod(mistakes.mistakes)
    examples = staticmethod(examples.examples)

    def sizes(self, network: Network) -> Hashable:
        arrays = network.antennas, network.panels, network.streams, network.rate_links
        return network.h.shape, *(array.tobytes() for array in arrays)

    def rate_terms(self, network: Network) -> RateTerms:
        links = network.rate_links
        ul_count = int(np.count_nonzero(~network.downlink[links]))
        return RateTerms(
            ul_count, network.rate_weights[links], network.eta, lambda at: f"link {links[at]}"
        )

    def silence(self, network: Network) -> NetworkSolution:
        precoders = np.zeros((1, *network.h.shape[:2], network.streams.sum()))
        return NetworkSolution([1.0], [network.roles == SENDS], precoders)

    def switching_panels(self, network: Network) -> list[int]:
        return [panel for panel, role in enumerate(network.roles) if role == SWITCHES]


NETWORK = NetworkModel()
