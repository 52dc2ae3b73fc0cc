"""Tell from the levels that a file's channels imply whether they are in the right units."""

from collections.abc import Iterator

import numpy as np

from fdbench.model.arrays import Complexes, Reals

PLAUSIBLE_SNR_DB = (-20.0, 100.0)
LOSSY_DB = -30.0  # a channel under this mean power already holds its loss


def snr_db(channel: Complexes, power_over_noise: Reals | float) -> float | None:
    """That of the median entry. Zeros are left out."""
    amplitudes = np.abs(channel) * np.sqrt(power_over_noise)
    if not amplitudes.any():
        return None
    return float(20 * np.log10(np.median(amplitudes[amplitudes > 0])))


def snr_warnings(channel: str, snr: float | None, noise: str) -> Iterator[str]:
    if snr is not None and not PLAUSIBLE_SNR_DB[0] <= snr <= PLAUSIBLE_SNR_DB[1]:
        yield (
            f"{channel} implies an SNR of {snr:.0f} dB, which suggests a mistake of units: "
            f"channels are amplitude gains with path loss, not in dB, and {noise} is in dBm"
        )


def double_loss_warnings(
    channel: str, gain_db: float, is_measured: bool, setting: str, setting_db: float
) -> Iterator[str]:
    """If a setting attenuates a channel that already holds its loss, as a measured one does."""
    if (is_measured or gain_db < LOSSY_DB) and gain_db > -np.inf and setting_db < 0:
        yield (
            f"{channel} already holds {-gain_db:.0f} dB of loss, and {setting} = {setting_db:g} is "
            f"applied on top, for a total of {gain_db + setting_db:.0f} dB; --set {setting}=0 "
            f"takes {channel} as it is"
        )
