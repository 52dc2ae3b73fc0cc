"""The formulas of Algorithms 1 to 3 of Nguyen, Nguyen, Dobre, Wu and Shin.

Each function gives the paper's equation number, the formula as printed, and the step from it to
the form that is solved. In that form every noise power and every average power limit is 1, and
most variables are divided by their values at the current point. A subscript 0 marks such a value,
where the paper writes a superscript (κ). docs/engine.md is the index.
"""

import itertools

from fdbench_sca.interference import Mode

# The modes that are searched.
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

PAPER_BIBTEX = """
@article{nguyen-mode-selection,
  author  = {H. V. Nguyen and V.-D. Nguyen and O. A. Dobre and Y. Wu and O.-S. Shin},
  title   = {Joint Antenna Array Mode Selection and User Assignment for Full-Duplex
             {MU-MISO} Systems},
  journal = {IEEE Trans. Wireless Commun.},
  year    = {2019},
  note    = {Preprint arXiv:1903.06470}
}
"""
