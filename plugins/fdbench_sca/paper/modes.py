"""The modes that are searched."""

import itertools

from fdbench_sca.interference import Mode

# (11), Proposition 1:  ω̂₁ < ω̂₂,  or  ω̂₁ = ω̂₂ ∉ {00, 11}.
# The order of two phases does not matter, and a block must both transmit and receive. A tie between
# two modes goes to the earlier one, so those with a full-array phase come first.
_RECEIVE = (0, 0)
_TRANSMIT = (1, 1)
_FULL_DUPLEX = ((0, 1), (1, 0))
EIGHT_MODES: tuple[tuple[Mode, Mode], ...] = (
    (_RECEIVE, _TRANSMIT),
    *((_RECEIVE, mode) for mode in _FULL_DUPLEX),
    *((mode, _TRANSMIT) for mode in _FULL_DUPLEX),
    *itertools.combinations_with_replacement(_FULL_DUPLEX, 2),
)
