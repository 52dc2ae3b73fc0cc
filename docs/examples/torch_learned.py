"""A starter: a small neural network in PyTorch, trained without labels, for a cell or a network.

python torch_learned.py [SCENARIO]
fdbench compare --plugin torch_learned.py --schemes learned:weights=weights.pt,hd
"""

import functools
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import torch
from pydantic import FilePath
from torch import Tensor, nn

import fdbench


def as_network(problem: fdbench.Problem | fdbench.Network) -> fdbench.Network:
    return problem.as_network() if isinstance(problem, fdbench.Problem) else problem


def mode(network: fdbench.Network) -> np.ndarray:
    """Full duplex in one phase: of the panels that can switch, every second one sends."""
    switches = network.roles == 2
    return np.where(switches, np.cumsum(switches) % 2 == 0, network.roles)


def layout(network: fdbench.Network) -> dict[str, list]:
    """All that the weights depend on: each antenna's node, and the streams that it may send."""
    nodes = network.antenna_nodes
    may_send = network.senders[network.stream_links][:, nodes] & network.transmitting(mode(network))
    return {"nodes": nodes.tolist(), "may_send": may_send.T.tolist()}


def channels(networks: Sequence[fdbench.Network]) -> Tensor:
    """From all antennas to each stream's receive direction: draws × S × streams × A.

    The directions of a link are the strongest left singular vectors of its own channel.
    """
    first, h = networks[0], np.array([network.h for network in networks])
    nodes, sending = first.antenna_nodes, first.transmitting(mode(first))
    rows = np.zeros((*h.shape[:2], first.streams.sum(), len(nodes)), complex)
    for link in first.rate_links:
        received = h[:, :, first.receivers[link, nodes] & ~sending]
        own = received[..., first.senders[link, nodes] & sending]
        directions = np.linalg.svd(own, full_matrices=False).U[..., : first.streams[link]]
        streams = np.flatnonzero(first.stream_links == link)[: directions.shape[-1]]
        rows[:, :, streams] = directions.conj().mT @ received
    return torch.tensor(rows)


class Policy(nn.Module):
    """From the normalised channels to the precoders, always within the limits."""

    def __init__(self, nodes: list[int], may_send: list[list[bool]]) -> None:
        super().__init__()
        self.layout = {"nodes": nodes, "may_send": may_send}
        self.may_send = torch.tensor(may_send).double()  # antennas × streams
        self.same_node = torch.tensor(np.equal.outer(nodes, nodes)).double()
        self.same_sender = self.may_send @ self.may_send.T > 0
        streams = self.may_send.shape[1]
        hidden = nn.Linear(streams**2, 64), nn.SiLU(), nn.Linear(64, 64), nn.SiLU()
        self.layers = nn.Sequential(*hidden, nn.Linear(64, 2 * streams)).double()

    def forward(self, rows: Tensor) -> Tensor:
        gains = (rows.real**2 + rows.imag**2).mean(dim=1) @ self.may_send  # streams × streams
        features = gains.flatten(1).log1p() / 6 - 1  # near 0, though gains span many decades
        levels, penalties = self.layers(features)[:, None, None].chunk(2, dim=3)
        # The beams are regularised zero-forcing, with a learned penalty on each stream's leakage.
        leaks = (rows.mH * penalties.exp()) @ rows * self.same_sender
        beams = torch.linalg.solve(leaks + torch.eye(rows.shape[3]), rows.mH) * self.may_send
        w = nn.functional.normalize(beams, dim=2) * (levels / 2).exp()
        node_powers = (w.real**2 + w.imag**2).sum(dim=3).mean(dim=1) @ self.same_node
        return (w / (1 + node_powers).sqrt()[:, None, :, None])[:, None]  # for the one phase


def train(
    problems: Iterable[fdbench.Problem | fdbench.Network], weights: Path, steps: int = 1000
) -> None:
    """Maximise the mean sum rate, less a penalty on rates under their floor plus 1 bit/s/Hz."""
    torch.manual_seed(0)
    networks = [as_network(each).normalised() for each in problems]  # noises and limits are now 1
    first, batch, rows = networks[0], fdbench.Batch(networks), channels(networks)
    floors = first.rate_floor[first.has_data]
    targets = torch.tensor(np.where(floors > 0, floors + 1, 0))
    policy = Policy(**layout(first))
    optimiser = torch.optim.Adam(policy.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    for draws in torch.randint(len(batch), (steps, 128)):
        rates = batch[draws].rates([1.0], [mode(first)], policy(rows[draws]))
        loss = (30 * (targets - rates).relu() - rates).sum(dim=1).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    torch.save({"layout": policy.layout, "state": policy.state_dict()}, weights)


@functools.cache
def load(weights: Path, modified: int) -> Policy:
    """Reads the file once in each process, and again if the time that it was `modified` changes."""
    saved = torch.load(weights, weights_only=True)
    policy = Policy(**saved["layout"])
    policy.load_state_dict(saved["state"])
    return policy.requires_grad_(False)


class Learned(fdbench.Scheme):
    """A neural network that chooses powers and regularisation, in full duplex with fixed panels."""

    name = "learned"
    problem_types = (fdbench.Network,)  # a cell is given as its network
    designed_for = ("sum-rate",)
    weights: FilePath  # a store reruns the trials when a file that an option names changes

    def warm_up(self) -> None:  # this is not timed
        load(self.weights, self.weights.stat().st_mtime_ns)

    def solve(self, network: fdbench.Network) -> fdbench.NetworkSolution:
        policy = load(self.weights, self.weights.stat().st_mtime_ns)
        if policy.layout != layout(network):
            raise fdbench.Unsupported("the weights are for other antennas or links")
        (w,) = policy(channels([network.normalised()]))
        solution = network.denormalised(fdbench.NetworkSolution([1.0], [mode(network)], w.numpy()))
        if violations := fdbench.judge(network, solution).violations:  # a floor may be missed
            raise fdbench.Infeasible(violations[0])
        return solution


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return [Learned]


if __name__ == "__main__":  # `compare` uses seed 0, so it tests on other draws than these
    scenario = sys.argv[1] if len(sys.argv) > 1 else "default"
    train(fdbench.problems(scenario, seed=1, draws=5000), Path("weights.pt"))
    print("wrote weights.pt")
