"""Does a lower bound touch its function, and stay under it?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdbench.model.errors import InputError

Function = Callable[[NDArray[np.float64]], Any]


@dataclass(frozen=True)
class BoundCheck:
    """The result of `check_bound`. It is true if the bound passed.

    Attributes:
        touches: Whether the bound equals the function at the point of expansion.
        stays_under: Whether no point was found at which the bound is over the function.
        worst_at: The point at which the bound came closest to the function, or furthest over it.
        message: The result in a sentence, with both values where the bound fails.
    """

    touches: bool
    stays_under: bool
    worst_at: tuple[float, ...]
    message: str

    def __bool__(self) -> bool:
        return self.touches and self.stays_under


def check_bound(
    function: Function,
    bound: Function,
    at: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    *,
    samples: int = 2000,
    tolerance: float = 1e-9,
    seed: int = 0,
) -> BoundCheck:
    """Test whether a lower bound touches its function at a point, and stays under it in a box.

    Half of the samples fill the box and half close in on `at`, where a wrong slope shows. A local
    search then starts from the worst. So a pass is evidence, and not proof. For an upper bound,
    negate both functions.

    Example::

        found = check_bound(np.exp, lambda x: 1 + x, at=0, low=-5, high=5)
        assert found, found.message

    Args:
        function: A function from a real vector to one number.
        bound: Its lower bound, in the same form.
        at: The point at which the bound was expanded: a number or a real vector.
        low: The box's lower corner, or one number for all entries.
        high: Its upper corner. The box must be finite, and must hold `at`.
        samples: The number of random points, and the most evaluations of the search.
        tolerance: The difference that counts as none. It is relative where the size of the function
            is over 1.
        seed: The seed of the random points.

    Returns:
        A `BoundCheck`.
    """
    from scipy.optimize import minimize

    point, least, most = np.broadcast_arrays(np.array(at, float, ndmin=1), low, high)
    if not (np.isfinite([least, most]).all() and (least <= point).all() and (point <= most).all()):
        raise InputError("the box from low to high must be finite and must hold `at`")

    def margin(x: NDArray[np.float64]) -> float:
        """Negative where the bound is over the function. Zero where either is undefined."""
        with np.errstate(all="ignore"):
            value = np.asarray(function(x), float).item()
            gap = (value - np.asarray(bound(x), float).item()) / max(1.0, abs(value))
        return 0.0 if np.isnan(gap) else float(gap)

    rng = np.random.default_rng(seed)
    shares = np.minimum(1.0, 10 ** rng.uniform(-4, 4, (samples, 1)))
    worst = min(
        point + shares * (rng.uniform(least, most, (samples, len(point))) - point), key=margin
    )
    box = list(zip(least, most, strict=True))
    found = minimize(margin, worst, method="Nelder-Mead", bounds=box, options={"maxfev": samples}).x
    worst = min(worst, found, key=margin)

    def values(x: NDArray[np.float64]) -> str:
        pair = (np.asarray(each(x), float).item() for each in (bound, function))
        return "the bound is {:.7g} and the function {:.7g}".format(*pair)

    touches = abs(margin(point)) <= tolerance and "nan" not in values(point)
    stays_under = margin(worst) >= -tolerance
    faults = [
        *([] if touches else [f"it does not touch: at the expansion point {values(point)}"]),
        *(
            []
            if stays_under
            else [f"it does not stay under: at {worst.round(6).tolist()} {values(worst)}"]
        ),
    ]
    message = "; ".join(faults) or "the bound touches the function and stayed under it"
    return BoundCheck(touches, stays_under, tuple(worst.tolist()), message)
