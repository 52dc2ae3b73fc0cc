"""The objective and the constraints as the ascent sees them: planes over the quantities."""

from typing import NamedTuple

from fdbench_conic import Array


class Planes(NamedTuple):
    """A row's value is constant + gradient · quantities. The objective's rows come first.

    A constraint holds where its value is not negative. From the objective's rows, an ascent
    subtracts the value that it sets out from. A row's positive terms are its gains, and the others
    its costs.

    The first rows may only touch their formula, at the `anchor`. Such a row's ln(gains / costs) is
    lowered by Σ curvature · ln²(quantity / anchor) / 2, which keeps the ascent where it is true.
    """

    gradients: Array  # rows × quantities
    constants: Array
    objectives: int  # the number of the objective's rows
    phases: Array  # 0 for a row of the averages over the phases, or 1 + its phase
    room: Array  # the greatest margin that each row can afford
    anchor: Array
    curvatures: Array  # the first rows × quantities
