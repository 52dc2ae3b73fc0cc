"""The formulas of Algorithms 1 to 3 of Nguyen, Nguyen, Dobre, Wu and Shin.

Each function gives the paper's equation number, the formula as printed, and the step from it to
the form that is solved. In that form every noise power and every average power limit is 1, and
most variables are divided by their values at the current point. A subscript 0 marks such a value,
where the paper writes a superscript (κ). docs/engine.md is the index.
"""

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
