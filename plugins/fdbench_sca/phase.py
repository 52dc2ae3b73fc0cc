"""The beams and powers of one phase as variables, and what the bounds need of them."""

import math

import numpy as np

from fdbench_sca.affine import Affine, Array
from fdbench_sca.links import Links, orthonormal
from fdbench_sca.point import Point
from fdbench_sca.program import Program

# Past this gain, self-interference gets basis vectors and scales of its own.
STIFF_GAIN = 1e3


class FreeBeams:
    """Beams as coordinates in an orthonormal basis of the subspace that any receiver hears."""

    def __init__(self, program: Program, name: str, current: Array, span: Array, si: Array) -> None:
        antennas = len(current)
        self.basis: Array = (
            orthonormal(span) if span.shape[1] < antennas else np.eye(antennas, dtype=complex)
        )
        scales = None
        if si.size and np.abs(si).max() > STIFF_GAIN:
            _, gains, directions = np.linalg.svd(si @ self.basis)
            self.basis = self.basis @ directions.conj().T
            scales = np.ones(len(directions))
            scales[: len(gains)] = STIFF_GAIN / np.maximum(gains, STIFF_GAIN)
        self.coordinates = program.vectors(name, self.basis.conj().T @ current, scales)

    def through(self, gains: Array) -> Affine:
        """gains · W"""
        received: Affine = (gains @ self.basis) @ self.coordinates
        return received

    def at(self, x: Array) -> Array:
        beams: Array = self.basis @ self.coordinates.at(x)
        return beams


class AimedBeams:
    """Beams that keep their directions; the coordinates are their lengths."""

    def __init__(self, program: Program, name: str, current: Array) -> None:
        lengths = np.linalg.norm(current, axis=0)
        self.directions = current / lengths
        self.coordinates = program.scalars(name, lengths)

    def through(self, gains: Array) -> Affine:
        return self.coordinates * np.asarray(gains @ self.directions)

    def at(self, x: Array) -> Array:
        beams: Array = self.directions * self.coordinates.at(x)
        return beams


class Phase:
    """The variables of one phase, within the peak power limits."""

    def __init__(self, program: Program, point: Point, index: int) -> None:
        self.point, self.index = point, index
        self.ul, self.dl = point.links[index]
        peak = point.cell.peak
        self.amplitudes = program.scalars(
            f"UL amplitudes {index}", point.amplitudes[index, self.ul.users]
        )
        program.non_negative(self.amplitudes)
        program.non_negative(self.amplitudes * (-1 / math.sqrt(peak)) + 1.0)

        self.beams: FreeBeams | AimedBeams | None = None
        self.beam_norm = Affine(0.0)  # at least ‖W‖, where errors or average limits need it
        if not len(self.dl.users):
            return
        current = point.beams[index][:, self.dl.users]
        if point.design.zero_forcing:
            self.beams = AimedBeams(program, f"beam lengths {index}", current)
        else:
            span = [self.dl.beam_gains.conj().T, self.ul.beam_gains.conj().T]
            if peak > 1 and len(self.ul.users):
                span.append(current)  # the linearised average limit rewards these directions
            self.beams = FreeBeams(
                program, f"beams {index}", current, np.hstack(span), self.ul.beam_gains
            )
        if peak > 1 or self.dl.error_gains.any():
            norm = np.linalg.norm(self.beams.coordinates.value)
            self.beam_norm = program.scalars(f"beam norm {index}", norm)
            program.cones([self.beams.coordinates], self.beam_norm, self.beam_norm)
            program.non_negative(1.0 - self.beam_norm / math.sqrt(peak))
        else:
            program.cones([self.beams.coordinates], 1.0)

    def ul_parts(self) -> tuple[Affine, list[Affine | Array]]:
        """Each UL signal's amplitude relative to now, and the terms of its relative disturbance."""
        signal = self.amplitudes / self.amplitudes.value
        if self.beams is None:
            return signal, self._disturbance(self.ul)
        return signal, [*self._disturbance(self.ul), self.beams.through(self.ul.beam_gains)]

    def dl_parts(self) -> tuple[Affine, list[Affine | Array]]:
        """The same for the DL. The signal is complex, and real now: this rotates each beam."""
        assert self.beams is not None
        received = self.beams.through(self.dl.beam_gains)
        own = np.arange(len(self.dl.users))
        signal = received[own, own]
        return signal / signal.value, [*self._disturbance(self.dl), received * self.dl.hears_beam]

    def _disturbance(self, links: Links) -> list[Affine | Array]:
        terms: list[Affine | Array] = [links.noise, self.amplitudes * links.ul_gains]
        if links.error_gains.any():
            terms.append(self.beam_norm * links.error_gains)
        return terms

    def per_user(self, links: Links, values: Affine) -> Affine:
        """Values of these links in a vector over all users, UL first."""
        cell = self.point.cell
        return values.spread(links.users + cell.ul_users * (links is self.dl), cell.users)

    def sent(self) -> Affine:
        """The amplitude of every transmitter: the UL users, then the base station."""
        count = self.point.cell.ul_users + 1
        return (
            self.amplitudes.spread(self.ul.users, count)
            + self.beam_norm * np.eye(1, count, count - 1).ravel()
        )

    def at(self, x: Array) -> tuple[Array, Array]:
        """The beams and the UL amplitudes of a solver's answer."""
        beams = np.zeros_like(self.point.beams[self.index])
        amplitudes = np.zeros(self.point.cell.ul_users)
        if self.beams is not None:
            beams[:, self.dl.users] = self.beams.at(x)
        amplitudes[self.ul.users] = self.amplitudes.at(x)
        return beams, amplitudes
