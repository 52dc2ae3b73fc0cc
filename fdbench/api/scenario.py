"""The interface of a channel model."""

from typing import Any, ClassVar

import numpy as np

from fdbench.api.metric import Metric
from fdbench.api.options import Configurable
from fdbench.model.arrays import Reals
from fdbench.model.problem import BaseProblem


class Scenario(Configurable):
    """A channel model: a source of problems.

    A subclass sets `name` and implements `draw`. Return it from the hook `fdbench_scenarios`, and
    use it as `--scenario NAME`, or as `model = "NAME"` in a scenario file.

    Its annotated attributes are keys of `--set`, `--sweep` and scenario files. `Annotated[int,
    Field(ge=1, description="...")]`, with pydantic's `Field`, adds limits and help. A key that is a
    parameter of the problem, and not one of those attributes, is applied to the problem after it is
    drawn.

    Args:
        **options: Values for its keys.

    Attributes:
        name: Its name for `--scenario`, with no comma, colon or equals sign.
        default_schemes: The schemes that `compare` runs when none are given, such as `"mine,hd"`. A
            scenario file may also set it. If it is empty, the usual ones for a cell or a network
            run.
        default_metrics: Subclasses of `Metric` that are measured only where this scenario runs. A
            plugin's metric of the same name takes the place of one.
    """

    default_schemes: ClassVar[str] = ""
    default_metrics: ClassVar[tuple[type[Metric], ...]] = ()

    def draw(self, seed: int, draw: int) -> BaseProblem:
        """Return one problem. The same arguments must give the same problem.

        Args:
            seed: The study's seed.
            draw: The number of the draw, from 0.

        Returns:
            A `Problem`, a `Network`, or a subclass of either, which makes a system of its own.
        """
        raise NotImplementedError(f"{type(self).__name__} has no draw method")

    def draw_truth(
        self, seed: int, draw: int, problem: Any, rng: np.random.Generator
    ) -> BaseProblem | None:
        """Return the problem with true channels in place of its estimates, for `--true-channels`.

        It is called once for each true channel that is asked for, and no scheme sees the result.
        Only the result's channels count. An aged channel is one example::

            fresh = rng.standard_normal((*problem.h.shape, 2)) @ [1, 1j] / np.sqrt(2)
            return problem.replace(h=0.99 * problem.h + np.sqrt(1 - 0.99**2) * self.gain * fresh)

        Args:
            seed: The study's seed.
            draw: The number of the draw.
            problem: The draw as the schemes get it, with all settings applied.
            rng: The only source of random numbers to use, beside `seed` and `draw`.

        Returns:
            A problem of the same sizes. By default it is `None`, and the errors are then drawn
            from the problem's variances.
        """
        return None

    def layout(self, draw: int) -> int:
        """Return the number of a draw's placement of the users. By default each has its own.

        Draws that share a layout are not independent, and the intervals take that into account.

        Args:
            draw: The number of the draw.
        """
        return draw

    def positions(self, seed: int, draw: int) -> tuple[Reals, Reals] | None:
        """Return where the users are, for the figure of the layout.

        Args:
            seed: The study's seed.
            draw: The number of the draw.

        Returns:
            The UL users' and the DL users' (x, y) in metres from the base station, L × 2 and K × 2.
            By default it is `None`, and there is no such figure.
        """
        return None
