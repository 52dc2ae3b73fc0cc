"""The structured KKT solver for CVXOPT, in NumPy. `layout` explains the method."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from fdbench_conic.affine import Array
from fdbench_conic.program import HALF_ROOT, ConeForm
from fdbench_conic.solvers.layout import LINEAR, SECOND, SQUARE, Group, Layout


def _swap_cone_form(vector: Array, starts: Array) -> Array:
    """Swap between (a, b) with 2ab ≥ ‖y‖² and (s₀, s₁) with s₀ ≥ ‖(s₁, y)‖, in place."""
    first = vector[starts]
    second = vector[starts + 1]
    vector[starts] = (first + second) * HALF_ROOT
    vector[starts + 1] = (first - second) * HALF_ROOT
    return vector


class _Blocks:
    """One group of vectors: its diagonal blocks D, and their ties to the reduced system."""

    def __init__(self, group: Group, layout: Layout) -> None:
        self.group = group
        self.columns = slice(group.start, group.start + group.vectors * group.length)
        cones = layout.cone_of_row[group.rows]
        single_cones = layout.cone_of_row[group.single_rows]
        self._width = width = len(group.tie_slots) + 1
        grid = np.arange(group.rows.size).reshape(group.rows.shape) * width
        ties = group.border_ties, group.scalar_ties
        self._mix_places = [grid + tie[cones] for tie in ties]
        self._single_places = [group.single_columns * width + tie[single_cones] for tie in ties]
        self.places = (group.tie_slots[:, None] * layout.reduced_size + group.tie_slots).ravel()

    def load(self, packed: Array) -> None:
        group = self.group
        self._entries = packed[group.offset : group.single_offset].reshape(
            *group.rows.shape, group.length
        )
        self._singles = packed[group.single_offset :][: len(group.single_rows)]

    def eliminate(self, weights: Array, on_border: Array, on_scalar: Array) -> Array:
        """Factorise D = L Lᵀ and return tiesᵀ D⁻¹ ties. The arguments are per row of G."""
        group = self.group
        entries = self._entries
        vectors, depth, length = entries.shape
        blocks = (entries * weights[group.rows, None]).transpose(0, 2, 1) @ entries
        diagonal = np.bincount(
            group.single_columns, weights[group.single_rows] * self._singles**2, vectors * length
        )
        blocks.reshape(vectors, -1)[:, :: length + 1] += diagonal.reshape(vectors, length)
        self._inverse_cholesky = np.array(
            [lapack.dtrtri(root, lower=True)[0] for root in np.linalg.cholesky(blocks)]
        )

        mix = np.zeros(vectors * depth * self._width)
        mix[self._mix_places[0]] = on_border[group.rows]
        mix[self._mix_places[1]] = on_scalar[group.rows]
        ties = entries.transpose(0, 2, 1) @ mix.reshape(vectors, depth, self._width)
        for places, factors in zip(self._single_places, (on_border, on_scalar), strict=True):
            np.add.at(ties.reshape(-1), places, factors[group.single_rows] * self._singles)
        self._ties = (self._inverse_cholesky @ ties[:, :, :-1]).reshape(vectors * length, -1)
        product: Array = self._ties.T @ self._ties
        return product

    def forward(self, right: Array) -> Array:
        """Start on D x + ties q = right, and return tiesᵀ D⁻¹ right."""
        self._half = (self._inverse_cholesky @ right.reshape(self.group.vectors, -1, 1)).ravel()
        moved: Array = self._half @ self._ties
        return moved

    def backward(self, tied: Array) -> Array:
        """x, once q is known."""
        rest = (self._half - self._ties @ tied).reshape(self.group.vectors, 1, -1)
        x: Array = (rest @ self._inverse_cholesky).ravel()
        return x


class BlockKkt:
    def __init__(self, layout: Layout, form: ConeForm) -> None:
        self._layout = layout
        self._linear = form.linear
        self._cone_sizes = form.cone_sizes
        self._variables = len(form.gains)
        self._blocks = [_Blocks(group, layout) for group in layout.groups]
        self._squares = layout.roles == SQUARE
        self._plain = self._squares | (layout.roles == LINEAR)
        self._border_rows = layout.starts[layout.border_cones]

        rows = layout.entry_rows
        slots = layout.entry_slots
        size = layout.reduced_size
        self._cone_places = layout.cone_of_row[rows] * size + slots
        # Every two entries of a row add their product to the normal equations.
        counts = np.diff(layout.row_pointers)[rows] * self._plain[rows]
        left = np.repeat(np.arange(len(rows)), counts)
        right = layout.row_pointers[rows[left]] + np.arange(len(left))
        right -= np.repeat(np.cumsum(counts) - counts, counts)
        self._pairs = left, right
        self._pair_rows = rows[left]
        self._pair_places = slots[left] * size + slots[right]

    def load(self, form: ConeForm) -> None:
        """Take the values of a program with this layout."""
        self._matrix = sparse.csr_matrix(
            (form.values, (form.rows, form.columns)), shape=(len(form.constants), self._variables)
        )
        self._transposed = self._matrix.T
        self._values = self._layout.pack(form)
        for blocks in self._blocks:
            blocks.load(self._values)
        self._second_rows = self._per_cone(self._layout.roles == SECOND)
        self._pair_values = self._values[self._pairs[0]] * self._values[self._pairs[1]]

    def _per_cone(self, factors: Array) -> Array:
        """Each cone's rows, times their factors and summed, on the scalars."""
        cones = len(self._cone_sizes)
        size = self._layout.reduced_size
        weighted = factors[self._layout.entry_rows] * self._values[: len(self._cone_places)]
        sums = np.bincount(self._cone_places, weighted, max(cones, 1) * size)
        return sums.reshape(-1, size)[:cones]

    def _dots(self, rows: Array) -> Array:
        """The sum over each cone."""
        return np.add.reduceat(rows, self._layout.starts)

    def _per_row(self, per_cone: Array, linear: Array | float = 0.0) -> Array:
        rows = np.empty(len(self._layout.roles))
        rows[: self._linear] = linear
        rows[self._linear :] = per_cone.repeat(self._cone_sizes)
        return rows

    def factor(self, linear_scales: Array, betas: Array, roots: Array) -> None:
        """Take CVXOPT's scaling: W is diagonal on linear rows and β (2 v vᵀ − J) on a cone."""
        layout = self._layout
        starts = self._layout.starts
        self._scales = self._per_row(betas, linear_scales)
        roots = np.concatenate([np.zeros(self._linear), roots])
        self._root_tails = roots * self._squares
        tail_size = self._dots(self._root_tails**2)
        # v₀ − v₁, by the form that does not cancel
        large = roots[starts] + np.abs(roots[starts + 1])
        self._half_turn = np.where(roots[starts + 1] < 0, large, (1 + tail_size) / large)
        self._turn_size = self._half_turn**2 + tail_size
        second = self._turn_size * HALF_ROOT  # b of the scaling point v ∘ v
        self._shear = self._root_tails * self._per_row(2 * roots[starts] / second)
        self._sigma = np.sqrt(2) * second
        squared_shear = self._dots(self._shear**2)

        self._first_row = -self._shear  # the first row of each cone's M
        self._first_row[starts] = 1.0
        self._first_row[starts + 1] = squared_shear / 2
        self._first_row *= self._per_row(self._sigma / betas)
        weights = self._plain / self._scales**2
        coupling = -self._shear * weights

        size = layout.reduced_size
        seconds = self._second_rows
        products = weights[self._pair_rows] * self._pair_values
        reduced = (
            np.bincount(self._pair_places, products, size**2).reshape(size, size).astype(float)
        )
        on_second = (squared_shear + self._sigma**-2) / betas**2
        half = seconds.T @ (self._per_cone(coupling) + seconds * (on_second[:, None] / 2))
        firsts = self._per_cone(self._first_row)
        folded = firsts[layout.border_of_cone < 0]
        reduced += half + half.T + folded.T @ folded
        reduced[: layout.borders] = firsts[layout.border_cones] - np.eye(layout.borders, size)
        reduced[:, : layout.borders] = reduced[: layout.borders].T

        on_scalar = coupling * self._per_row(seconds.sum(axis=1))
        for blocks in self._blocks:
            update = blocks.eliminate(weights, self._first_row, on_scalar)
            np.subtract.at(reduced.reshape(-1), blocks.places, update.ravel())
        # A scalar that stands only in a cone's first factor has its size from that border.
        borders = layout.borders
        sizes = np.abs(reduced.diagonal())
        sizes[borders:] += (1 / sizes[:borders]) @ reduced[:borders, borders:] ** 2
        self._balance = sizes**-0.5
        *self._factors, info = lapack.dgetrf(reduced * self._balance * self._balance[:, None])
        if info:
            raise ArithmeticError("singular KKT matrix")

    def _scale(self, rows: Array) -> Array:
        """M rows"""
        starts = self._layout.starts
        second = rows[starts + 1]
        scaled: Array = (rows - self._shear * self._per_row(second)) / self._scales
        scaled[starts] = self._dots(self._first_row * rows)
        scaled[starts + 1] /= self._sigma
        return scaled

    def _scale_transposed(self, scaled: Array) -> Array:
        """Mᵀ scaled"""
        starts = self._layout.starts
        rows = scaled / self._scales
        rows[starts] = 0.0
        rows[starts + 1] = rows[starts + 1] / self._sigma - self._dots(self._shear * rows)
        rows += self._first_row * self._per_row(scaled[starts])
        return rows

    def solve(self, x_side: Array, z_side: Array) -> tuple[Array, Array]:
        """x and W z, where Gᵀ z = x_side and G x − WᵀW z = z_side in CVXOPT's standard form."""
        layout = self._layout
        starts = self._layout.starts
        border_rows = self._border_rows
        # CVXOPT's G is minus the program's, in the other form of the cones.
        target = self._scale(-_swap_cone_form(z_side.copy(), starts))
        right_reduced = np.empty(layout.reduced_size)
        right_reduced[: layout.borders] = target[border_rows]
        target[border_rows] = 0.0
        right = x_side + self._transposed @ self._scale_transposed(target)
        right_reduced[layout.borders :] = right[layout.scalar_columns]
        for blocks in self._blocks:
            np.subtract.at(
                right_reduced, blocks.group.tie_slots, blocks.forward(right[blocks.columns])
            )
        reduced = lapack.dgetrs(*self._factors, right_reduced * self._balance)[0] * self._balance

        x = np.empty(self._variables)
        x[layout.scalar_columns] = reduced[layout.borders :]
        for blocks in self._blocks:
            x[blocks.columns] = blocks.backward(reduced[blocks.group.tie_slots])
        scaled = self._scale(self._matrix @ x) - target
        scaled[border_rows] = reduced[: layout.borders]
        return x, -self._rotate(_swap_cone_form(scaled, starts))

    def _rotate(self, scaled: Array) -> Array:
        """W Mᵀ scaled. That product is a plane rotation, and loses nothing if applied as one."""
        across = self._layout.starts + 1
        first = scaled[across]
        along = self._dots(self._root_tails * scaled)
        pull = 2 * (self._half_turn * first + along) / self._turn_size
        scaled -= self._root_tails * self._per_row(pull)
        scaled[across] = self._half_turn * pull - first
        return scaled
