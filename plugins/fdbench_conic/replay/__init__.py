"""Record NumPy code once, and replay it on new numbers in compiled code.

The arrays of a step are so short that nearly all of NumPy's time goes into its calls, and a replay
makes next to none. Numba is imported by the first Tape.
"""

from fdbench_conic.replay.recording import Recording
from fdbench_conic.replay.tape import NotRecordableError, Tape
from fdbench_conic.replay.traced import as_array, opaque

__all__ = ["NotRecordableError", "Recording", "Tape", "as_array", "opaque"]
