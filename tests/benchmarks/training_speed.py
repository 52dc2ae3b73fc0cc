"""Time a training step with `fdbench.Batch` and with a formula for one ideal cell, on one core.

    python tests/benchmarks/training_speed.py

The other formula covers one phase with fixed halves, and forms the covariances. A step draws 128
cells of `default`, and then computes the starter's precoders, the rates, the gradient and Adam's
update. The two take turns, and the times are the medians of the process's own CPU time.
"""

import runpy
import time
from pathlib import Path

import numpy as np
import torch

import fdbench

STARTER = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/torch_learned.py"))
DRAWS, STEPS = 1000, 200


def ideal_cell_rates(channels, beams, p_ul):
    h_ul, h_dl, g_cci, g_si = channels
    streams = torch.cat([h_ul * p_ul.sqrt()[:, None], g_si @ beams], dim=2)
    undecoded = [streams[..., user:] for user in range(h_ul.shape[2] + 1)]  # MMSE-SIC
    logdets = [torch.linalg.slogdet(z @ z.mH + torch.eye(z.shape[1]))[1] for z in undecoded]
    ul_rates = -torch.stack(logdets, dim=1).diff(dim=1)
    received = (h_dl.mH @ beams).abs() ** 2
    cci = (p_ul[..., None] * g_cci.abs() ** 2).sum(dim=1)
    interference = (received * (1 - torch.eye(h_dl.shape[2]))).sum(dim=2) + cci + 1
    dl_rates = torch.log1p(received.diagonal(dim1=1, dim2=2) / interference)
    return torch.cat([ul_rates, dl_rates], dim=1) / np.log(2)


def main():
    torch.set_num_threads(1)
    cells = [each.normalised() for each in fdbench.problems("default", seed=1, draws=DRAWS)]
    networks = [each.as_network() for each in cells]
    half, antennas, ul_users = cells[0].halves[0], cells[0].antennas, cells[0].ul_users
    by_draw = [(each.h_ul[:half], each.h_dl[half:], each.g_cci, each.g_si) for each in cells]
    channels = [torch.tensor(np.array(channel)) for channel in zip(*by_draw, strict=True)]
    batch, rows = fdbench.Batch(networks), STARTER["channels"](networks)
    modes = [STARTER["mode"](networks[0])]
    policy = STARTER["Policy"](**STARTER["layout"](networks[0]))
    optimiser = torch.optim.Adam(policy.parameters())

    def by_batch(draws, w):
        return batch[draws].rates([1.0], modes, w)

    def by_ideal_cell(draws, w):
        beams = w[:, 0, 0, half:antennas, ul_users:]
        p_ul = w[:, 0, 0, antennas:, :ul_users].diagonal(dim1=1, dim2=2).abs() ** 2
        return ideal_cell_rates([channel[draws] for channel in channels], beams, p_ul)

    def step(rates, draws):
        optimiser.zero_grad()
        (-rates(draws, policy(rows[draws])).mean()).backward()
        optimiser.step()

    def rates_and_gradient(rates, draws):
        rates(draws, precoders[draws].requires_grad_()).mean().backward()

    precoders = policy(rows).detach()
    everything = torch.arange(DRAWS)
    difference = by_batch(everything, precoders) - by_ideal_cell(everything, precoders)
    print(f"the rates differ by at most {difference.abs().max():.1e} bit/s/Hz")
    for work in rates_and_gradient, step:
        times = {by_batch: [], by_ideal_cell: []}
        for draws in torch.randint(DRAWS, (STEPS, 128)):
            for rates, taken in times.items():
                start = time.process_time()
                work(rates, draws)
                taken.append(time.process_time() - start)
        for rates, taken in times.items():
            print(f"{work.__name__:20}{rates.__name__:16}{1e3 * np.median(taken):6.2f} ms")


if __name__ == "__main__":
    main()
