"""Tell a file's format: by its content, and by its suffix only where the content has no mark."""

import re
from pathlib import Path

from fdbench.files.formats.pickles import pickle_refusal, pytorch_refusal
from fdbench.model.errors import InputError

_HDF5 = b"\x89HDF\r\n\x1a\n"
_PICKLE = re.compile(rb"\x80[\x02-\x05]|\([dl]p\d+\n|[]}]q[\0\1]|cnumpy\.")
_OLD_PYTORCH = b"\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19"  # the pickled number that it starts with
_NUMBERS = re.compile(rb"[-+.,;()eEij\s]*\d[-+.,;()eEij\s\d]*")
_TOUCHSTONE_SUFFIX = r"\.(s\d+p|ts)"
_TABLE_SUFFIX = r"\.(csv|tsv|txt|dat)"
_BINARY_SUFFIX = r"\.(np[yz]|mat|h5|hdf5?|pth?|pkl|pickle)"


def has_data_suffix(name: str) -> bool:
    """Whether this is written as the name of a file of arrays."""
    suffixes = "|".join((_TOUCHSTONE_SUFFIX, _TABLE_SUFFIX, _BINARY_SUFFIX))
    return re.fullmatch(suffixes, Path(name).suffix.lower()) is not None


def reader_of(path: Path) -> tuple[str, str]:
    """The module and the function that read this file."""
    with path.open("rb") as file:
        head = file.read(1024)
    suffix = path.suffix.lower()
    if head.startswith(b"\x93NUMPY"):
        return "numpy_files", "read_npy"
    if head.startswith(b"PK"):
        return "numpy_files", "read_npz"
    if head.startswith((_HDF5, b"MATLAB 7.3")) or head[512:].startswith(_HDF5):
        return "hdf5_files", "read_hdf5"
    if _PICKLE.match(head):
        raise pytorch_refusal(path) if _OLD_PYTORCH in head[:32] else pickle_refusal(path)
    if head.startswith((b"Octave-1-", b"\x1f\x8b")):
        raise InputError(
            f"{path} is zipped, or in Octave's binary format; unzip it, or save it with -v7"
        )
    if head and re.fullmatch(_TOUCHSTONE_SUFFIX, suffix):
        return "touchstone", "read_touchstone"
    if head.startswith((b"#", b"%")) and b" name: " in head:
        return "octave_text", "read_octave_text"
    if head[126:128] in (b"IM", b"MI") or (suffix == ".mat" and 0 in head[:4]):
        return "mat_files", "read_mat"
    if _NUMBERS.fullmatch(head) or (head and re.fullmatch(_TABLE_SUFFIX, suffix)):
        return "csv_files", "read_csv"
    what = "is not, or is the first bytes of," if head else "is empty, not"
    raise InputError(f"{path} {what} a .npz, .npy, .mat, Octave text, HDF5, CSV or Touchstone file")
