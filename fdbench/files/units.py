"""Tell from the levels that a file's channels imply whether they are in the right units."""

from collections.abc import Iterator

import numpy as np

from fdbench.model.arrays import Reals

PLAUSIBLE_SNR_DB = (-20.0, 100.0)


def snr_db(amplitudes: Reals) -> float | None:
    """The median of amplitudes over the noise's. Zeros are left out."""
    if not amplitudes.any():
        return None
    return float(20 * np.log10(np.median(amplitudes[amplitudes > 0])))


def snr_warnings(channel: str, snr: float | None, noise: str) -> Iterator[str]:
    if snr is not None and not PLAUSIBLE_SNR_DB[0] <= snr <= PLAUSIBLE_SNR_DB[1]:
        yield (
            f"{channel} implies an SNR of {snr:.0f} dB, which suggests a mistake of units: "
            f"channels are amplitude gains with path loss, not in dB, and {noise} is in dBm"
        )
