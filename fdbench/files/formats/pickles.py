"""Refusals of pickled files. Loading one can run any code, so that is left to the user."""

from pathlib import Path

from fdbench.model.errors import InputError


def pickle_refusal(path: Path) -> InputError:
    return _refusal(
        path, "a pickle", f"import numpy, pickle; x = pickle.load(open({str(path)!r}, 'rb'))"
    )


def object_array_refusal(path: Path) -> InputError:
    loading = f"import numpy; x = numpy.load({str(path)!r}, allow_pickle=True).tolist()"
    return _refusal(path, "a file of pickled objects", loading)


def pytorch_refusal(path: Path) -> InputError:
    loading = f"import numpy, torch; x = torch.load({str(path)!r}, map_location='cpu')"
    arrays = "{k: v.numpy(force=True) if torch.is_tensor(v) else v for k, v in x.items()}"
    return _refusal(path, "a PyTorch file, which is a pickle", loading, arrays)


def _refusal(path: Path, kind: str, loading: str, arrays: str = "x") -> InputError:
    converted = str(path.with_suffix(".npz"))
    return InputError(
        f"{path} is {kind}, and is never loaded, since that can run any code. If you trust it, "
        f"convert it in Python: {loading}; x = x if isinstance(x, dict) else {{'H': x}}; "
        f"numpy.savez({converted!r}, **{arrays})"
    )
