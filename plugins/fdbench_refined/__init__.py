"""The optimiser behind `refined`. Only the built-in schemes use it; its names may change."""

from fdbench_refined.channels import (
    SENDS,
    SWITCHES,
    NormalisedChannels,
    adjoint,
    antenna_powers,
    power,
)

__all__ = ["SENDS", "SWITCHES", "NormalisedChannels", "adjoint", "antenna_powers", "power"]
