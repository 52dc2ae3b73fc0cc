"""Record NumPy code once, and replay it on new numbers in compiled code.

The arrays of a step are so short that nearly all of NumPy's time goes into its calls, and a replay
makes next to none. The code runs once on traced arrays, which hold places in a memory instead of
numbers. Each operation becomes an instruction for one compiled loop, and each `if` or index on a
changing number becomes a check. Any other function, such as a QR factorisation, is called again in
every replay.

The engine records a `Step` that says `replayable = True`, so a step needs at most `opaque` and
`as_array`. Numba is imported by the first `Tape`.
"""

from fdbench_conic.replay.recording import Recording
from fdbench_conic.replay.tape import NotRecordableError, Tape
from fdbench_conic.replay.traced import as_array, opaque

__all__ = ["NotRecordableError", "Recording", "Tape", "as_array", "opaque"]
