"""A starter: a small network in PyTorch, trained without labels, in full duplex with fixed halves.

python torch_learned.py
fdbench compare --plugin torch_learned.py --schemes learned:weights=weights.pt,fdcdqs,hd
"""

import functools
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import torch
from pydantic import FilePath
from torch import Tensor, nn

import fdbench


def channels(problems: Iterable[fdbench.Problem]) -> list[Tensor]:
    """The normalised h_ul of half 1, h_dl of half 2, g_cci and g_si, with the draws first."""
    cells = (problem.normalised() for problem in problems)  # every noise and power limit is now 1
    draws = [(c.h_ul[: c.halves[0]], c.h_dl[c.halves[0] :], c.g_cci, c.g_si) for c in cells]
    return [torch.tensor(np.array(channel)) for channel in zip(*draws, strict=True)]


class Policy(nn.Module):
    """From the channels to the beams of half 2 and the UL powers, always within the limits."""

    def __init__(self, ul_users: int, dl_users: int) -> None:
        super().__init__()
        self.users = ul_users, dl_users
        self.output_sizes = [ul_users, dl_users + 1, dl_users + ul_users]
        inputs = 2 * ul_users + dl_users + ul_users * dl_users
        hidden = nn.Linear(inputs, 64), nn.SiLU(), nn.Linear(64, 64), nn.SiLU()
        self.layers = nn.Sequential(*hidden, nn.Linear(64, sum(self.output_sizes))).double()

    def forward(self, h_ul: Tensor, h_dl: Tensor, g_cci: Tensor, g_si: Tensor) -> list[Tensor]:
        h_si = g_si.mH @ nn.functional.normalize(h_ul, dim=1)  # SI in each UL user's direction
        gains = [h_ul.norm(dim=1), h_dl.norm(dim=1), h_si.norm(dim=1), g_cci.abs().flatten(1)]
        features = torch.cat(gains, dim=1).log1p() - 3  # near 0, though gains span many decades
        ul_powers, dl_powers, penalties = self.layers(features).split(self.output_sizes, dim=1)
        # The beams are regularised zero-forcing, with a learned penalty on each kind of leakage.
        leaks = torch.cat([h_dl, h_si], dim=2) * penalties.exp()[:, None]
        directions = torch.linalg.solve(leaks @ leaks.mH + torch.eye(h_dl.shape[1]), h_dl)
        shares = dl_powers.softmax(dim=1)[:, None, :-1]  # the last share is not sent
        return [nn.functional.normalize(directions, dim=1) * shares.sqrt(), ul_powers.sigmoid()]


def rates(batch: list[Tensor], beams: Tensor, p_ul: Tensor) -> Tensor:
    """The judge's rates for ideal hardware, with gradients: in bit/s/Hz, UL users first."""
    h_ul, h_dl, g_cci, g_si = batch
    streams = torch.cat([h_ul * p_ul.sqrt()[:, None], g_si @ beams], dim=2)
    undecoded = [streams[..., user:] for user in range(h_ul.shape[2] + 1)]  # MMSE-SIC
    logdets = [torch.linalg.slogdet(z @ z.mH + torch.eye(z.shape[1]))[1] for z in undecoded]
    ul_rates = -torch.stack(logdets, dim=1).diff(dim=1)
    received = (h_dl.mH @ beams).abs() ** 2  # draws × DL users × beams
    cci = (p_ul[..., None] * g_cci.abs() ** 2).sum(dim=1)
    interference = (received * (1 - torch.eye(h_dl.shape[2]))).sum(dim=2) + cci + 1
    dl_rates = torch.log1p(received.diagonal(dim1=1, dim2=2) / interference)
    return torch.cat([ul_rates, dl_rates], dim=1) / np.log(2)


def train(problems: Sequence[fdbench.Problem], weights: Path, steps: int = 1000) -> None:
    """Maximise the mean sum rate, less a penalty on rates under their floor plus 1 bit/s/Hz."""
    torch.manual_seed(0)
    data, first = channels(problems), problems[0]
    targets = torch.tensor(np.where(first.floors > 0, first.floors + 1, 0))
    policy = Policy(first.ul_users, first.dl_users)
    optimiser = torch.optim.Adam(policy.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    for draws in torch.randint(len(problems), (steps, 128)):
        batch = [channel[draws] for channel in data]
        user_rates = rates(batch, *policy(*batch))
        loss = (10 * (targets - user_rates).relu() - user_rates).sum(dim=1).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    torch.save({"users": policy.users, "state": policy.state_dict()}, weights)


@functools.cache
def load(weights: Path, modified: int) -> Policy:
    """Reads the file once in each process, and again if the time that it was `modified` changes."""
    saved = torch.load(weights, weights_only=True)
    policy = Policy(*saved["users"])
    policy.load_state_dict(saved["state"])
    return policy.requires_grad_(False)


class Learned(fdbench.Scheme):
    """A network that chooses powers and regularisation: half 1 receives and half 2 transmits."""

    name = "learned"
    designed_for = ("sum-rate",)
    weights: FilePath  # a store reruns the trials when a file that an option names changes

    def warm_up(self) -> None:  # this is not timed
        load(self.weights, self.weights.stat().st_mtime_ns)

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        policy = load(self.weights, self.weights.stat().st_mtime_ns)
        if policy.users != (problem.ul_users, problem.dl_users):
            raise fdbench.Unsupported(f"the weights are for {policy.users} UL and DL users")
        beams, p_ul = policy(*channels([problem]))  # a batch of one draw serves as the one phase
        w = np.pad(beams.numpy(), [(0, 0), (problem.halves[0], 0), (0, 0)])  # half 1 sends nothing
        solution = fdbench.Solution(tau=[1.0], modes=[[0, 1]], w=w, p_ul=p_ul.numpy())
        solution = problem.denormalised(solution)
        if violations := fdbench.judge(problem, solution).violations:  # a floor may be missed
            raise fdbench.Infeasible(violations[0])
        return solution


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return [Learned]


if __name__ == "__main__":  # `compare` uses seed 0, so it tests on other draws than these
    train(fdbench.problems("default", seed=1, draws=5000), Path("weights.pt"))
    print("wrote weights.pt")
