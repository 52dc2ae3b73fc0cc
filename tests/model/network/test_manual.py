"""The examples of docs/networks.md."""

import numpy as np
import pytest

import fdbench
from support import blocks_of


def test_the_examples():
    names = {"__name__": "examples"}
    for code in blocks_of("docs/networks.md", "python"):
        exec(code, names)
    # The channels are parallel, so superposition coding is optimal, with the far user at its floor.
    far_snr, near_snr = 20.0, 2000.0
    near_share = ((1 + far_snr) / 4 - 1) / far_snr
    near_rate = np.log2(1 + near_share * near_snr)
    assert names["verdict"].dl_rates == pytest.approx([2, near_rate], abs=5e-3)
    secrecy = near_rate - np.log2(1 + near_share * far_snr)
    assert names["results"].rows[0]["value"] == pytest.approx(secrecy, abs=5e-3)
    limited = names["limited"]
    assert not fdbench.judge(limited, names["solution"]).valid
    assert fdbench.judge(limited, fdbench.solve("refined", limited)).valid
