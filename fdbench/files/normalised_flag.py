"""The variable `normalised_units`, by which a file says that its values are not in watts."""

import numpy as np

from fdbench.files.formats import Container
from fdbench.model.errors import InputError

FLAG_VARIABLE = "normalised_units"
FLAG_SPELLINGS = (FLAG_VARIABLE, "normalized_units")


def stated_flag(container: Container) -> bool | None:
    """None if the file does not say."""
    found = next(filter(None, map(container.find, FLAG_SPELLINGS)), None)
    if found is None:
        return None
    value = container.load(found)
    cells = value if isinstance(value, list) else [value]  # a struct array has one for each draw
    for flag in True, False:
        if all(np.array_equal(np.ravel(np.asarray(cell)), [flag]) for cell in cells):
            return flag
    raise InputError(f"{container.path}: {found} must be 1 or 0, for all the draws alike")
