"""What a problem hands out. Assigning into it could change nothing, so that is not left silent."""

import warnings
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

_REMEDY = "a problem never changes: give the new values to problem.edit"


class Frozen(dict[str, Any]):
    """A dict that cannot be changed. A copy of it can be."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError(f"{_REMEDY}, or change a .copy()")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class Parameters(dict[str, float]):
    """A copy, which programs may change and hand back to `load`; so it only warns."""

    def __setitem__(self, name: str, value: float) -> None:
        warnings.warn(f"this changes only a copy of the parameters; {_REMEDY}", stacklevel=2)
        super().__setitem__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def read_only(values: Any) -> NDArray[Any]:
    view: NDArray[Any] = np.array(values, object) if isinstance(values, tuple) else values.view()
    view.flags.writeable = False
    return view


def frozen_columns(columns: Mapping[str, Any]) -> Frozen:
    return Frozen({name: read_only(column) for name, column in columns.items()})
