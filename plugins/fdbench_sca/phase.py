"""The beams and powers of one phase as variables, and what the bounds need of them.

A beam matters to a step only through the K + L receivers that it reaches, so it is stated in their
subspace.
"""

import numpy as np

from fdbench_conic import Affine, Array, Program
from fdbench_conic.replay import as_array
from fdbench_sca.links import Links, orthonormal
from fdbench_sca.paper.power_limits import limit_dl_peak_power, limit_ul_peak_power
from fdbench_sca.point import Point

# Past this gain, self-interference gets basis vectors and scales of its own.
STRONG_SI_GAIN = 1e3
NEGLIGIBLE_AMPLITUDE = 1e-8  # relative to a link's interference plus noise


class FreeBeams:
    """Beams as coordinates in an orthonormal basis of the subspace that reaches any receiver."""

    def __init__(self, program: Program, name: str, current: Array, span: Array, si: Array) -> None:
        antennas = len(current)
        self.basis: Array = (
            orthonormal(span) if span.shape[1] < antennas else np.eye(antennas, dtype=complex)
        )
        scales = None
        if si.size and np.abs(si).max() > STRONG_SI_GAIN:
            _, gains, directions = np.linalg.svd(si @ self.basis)
            self.basis = self.basis @ directions.conj().T
            scales = np.ones(len(directions), like=gains)
            scales[: len(gains)] = STRONG_SI_GAIN / np.maximum(gains, STRONG_SI_GAIN)
        self.coordinates = program.vectors(name, self.basis.conj().T @ current, scales)

    def through(self, gains: Array) -> Affine:
        """gains · W"""
        received: Affine = (gains @ self.basis) @ self.coordinates
        return received

    def at(self, x: Array) -> Array:
        return self.basis @ self.coordinates.at(x)


class FixedDirectionBeams:
    """Beams that keep their directions; the coordinates are their lengths."""

    def __init__(self, program: Program, name: str, current: Array) -> None:
        lengths = np.linalg.norm(current, axis=0)
        self.directions = current / lengths
        self.coordinates = program.scalars(name, lengths)

    def through(self, gains: Array) -> Affine:
        return self.coordinates * as_array(gains @ self.directions)

    def at(self, x: Array) -> Array:
        beams: Array = self.directions * self.coordinates.at(x)
        return beams


class PhaseVariables:
    """The beams and the UL amplitudes of one phase as variables, within the peak power limits.

    `Step` makes one for each phase.

    Args:
        program: The `Program` that gets the variables.
        point: The current `Point`.
        index: The number of the phase.
        further_gains: What `Step.further_gains` returns for this phase.

    Attributes:
        ul, dl: The phase's `Links` at the current point.
        links: Those of the two that serve any user.
        amplitudes: The amplitudes of the served UL users, as variables.
        beams: The served DL users' beams W as variables, or `None` if there are none.
            `beams.through(gains)` is the expression `gains` · W.
        beam_norm: A variable that is at least ‖W‖, where estimation errors or average power limits
            need it. Otherwise it is zero.
    """

    def __init__(
        self, program: Program, point: Point, index: int, further_gains: Array | None = None
    ) -> None:
        self.point = point
        self.index = index
        self.ul, self.dl = point.links[index]
        self.links = [links for links in point.links[index] if len(links.users)]
        peak = point.cell.peak
        self.amplitudes = program.scalars(
            f"UL amplitudes {index}", point.amplitudes[index, self.ul.users]
        )
        limit_ul_peak_power(program, self.amplitudes, peak)

        self.beams: FreeBeams | FixedDirectionBeams | None = None
        self.beam_norm = Affine(0.0)  # at least ‖W‖, where errors or average limits need it
        self._row_norms: Affine | None = None
        if not len(self.dl.users):
            return
        rows, reach = self._distortion_rows()
        current = point.beams[index][:, self.dl.users]
        if point.design.zero_forcing:
            self.beams = FixedDirectionBeams(program, f"beam lengths {index}", current)
        else:
            span = [self.dl.beam_gains.conj().T, self.ul.beam_gains.conj().T]
            if peak > 1 and len(self.ul.users):
                span.append(current)  # the linearised average limit rewards these directions
            leakage = self.ul.beam_gains
            if len(rows):
                leakage = np.vstack([leakage, rows * reach[:, None]])
                span.append(rows.conj().T)
            if further_gains is not None:
                span.append(further_gains.conj().T)
            self.beams = FreeBeams(program, f"beams {index}", current, np.hstack(span), leakage)
        if len(rows):
            # Each is scaled to the norm at which it would matter, or to the most that it can be.
            scales = np.minimum(1 / reach, np.linalg.norm(rows, axis=1))
            norms = np.linalg.norm(rows @ current, axis=1) / scales
            ratios = program.scalars(f"distortion norms {index}", norms)
            program.cones([self.beams.through(rows / scales[:, None])], ratios, ratios)
            self._row_norms = ratios * scales
        norm = None
        if peak > 1 or self.dl.error_gains.any():
            current_norm = np.linalg.norm(self.beams.coordinates.value)
            norm = self.beam_norm = program.scalars(f"beam norm {index}", current_norm)
        limit_dl_peak_power(program, self.beams.coordinates, norm, peak)

    def _distortion_rows(self) -> tuple[Array, Array]:
        """Those of `Channels.distortion` that reach any link, and their largest gains."""
        rows = self.point.cell.channels[self.point.design.modes[self.index]].distortion
        gains = [each.distortion_gains for each in self.links if each.distortion_gains is not None]
        if not gains:
            return rows[:0], np.zeros(0)
        reach = np.vstack(gains).max(axis=0)
        amplitudes = reach * np.linalg.norm(rows, axis=1)
        self._relevant_rows = np.asarray(amplitudes > NEGLIGIBLE_AMPLITUDE)
        return rows[self._relevant_rows], reach[self._relevant_rows]

    def received(self, links: Links) -> tuple[Affine, list[Affine | Array]]:
        """Give each link's signal and interference plus noise, over their current values.

        A DL signal is complex. Its division by the current value makes it real at the point, as if
        each beam had been rotated.

        Args:
            links: `ul` or `dl`.

        Returns:
            The signal amplitudes, and a list of terms whose squares add up to each link's
            interference plus noise, distortion included. `Program.cones` takes that list.
        """
        terms: list[Affine | Array] = [links.noise, self.amplitudes * links.ul_gains]
        if links.error_gains.any():
            terms.append(self.beam_norm * links.error_gains)
        if self._row_norms is not None and links.distortion_gains is not None:
            terms.append(self._row_norms * links.distortion_gains[:, self._relevant_rows])
        if self.beams is None:
            return self.amplitudes / self.amplitudes.value, terms
        from_beams = self.beams.through(links.beam_gains)
        if links is self.ul:
            return self.amplitudes / self.amplitudes.value, [*terms, from_beams]
        own = np.arange(len(links.users))
        signal = from_beams[own, own]
        return signal / signal.value, [*terms, from_beams * links.interfering_beams]

    def per_user(self, links: Links, values: Affine) -> Affine:
        """Place a value of each link in a vector over all users, UL first, with zeros elsewhere.

        Args:
            links: `ul` or `dl`.
            values: An expression with an entry for each of those links.
        """
        first = self.point.cell.ul_users if links is self.dl else 0
        return values.spread(first + links.users, self.point.cell.users)

    def sent(self) -> Affine:
        """Give each transmitter's amplitude: those of the UL users, and then `beam_norm`."""
        count = self.point.cell.ul_users + 1
        from_bs: Affine = self.beam_norm * np.eye(count)[-1]
        return self.amplitudes.spread(self.ul.users, count) + from_bs

    def at(self, x: Array) -> tuple[Array, Array]:
        """Give the phase's beams and UL amplitudes at a solver's answer, for all users.

        Args:
            x: The answer's `x`.
        """
        beams = np.zeros_like(self.point.beams[self.index])
        amplitudes = np.zeros_like(self.point.amplitudes[self.index])
        if self.beams is not None:
            beams[:, self.dl.users] = self.beams.at(x)
        amplitudes[self.ul.users] = self.amplitudes.at(x)
        return beams, amplitudes
