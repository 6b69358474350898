"""Takes the cost of unused field checks out of our generated message classes, and of stamps.

rosidl puts each field and constant behind a property, and builds every default even when a value is
given. With its checks off, which is the default, that does nothing and costs a quarter of a run.
ROS_PYTHON_CHECK_FIELDS=1 leaves the classes as they were generated.
"""

import os
from array import array
from collections.abc import Iterable
from copy import deepcopy
from typing import Any

_SCALARS = (bool, int, float, str, bytes)


def streamline(members: Iterable[object]) -> None:
    if os.environ.get("ROS_PYTHON_CHECK_FIELDS") != "1":
        for member in members:
            if isinstance(member, type) and hasattr(member, "get_fields_and_field_types"):
                _streamline(member)


def _streamline(message_type: Any) -> None:
    """Write a plain __init__, as dataclasses does, and expose the slots as the fields."""
    for name in [name for name in vars(message_type) if name.isupper()]:
        if isinstance(vars(type(message_type)).get(name), property):
            delattr(type(message_type), name)  # The class has each constant as a plain value too.
    blank = message_type()
    scope: dict[str, Any] = {"_array": array}
    arguments, body = [], []
    for name in message_type.get_fields_and_field_types():
        default = getattr(blank, name)
        scope[f"_{name}"] = default
        value = name
        if isinstance(default, array):
            arguments.append(f"{name}=_{name}")
            value = f"_array({default.typecode!r}, {name})"
        elif isinstance(default, _SCALARS):
            arguments.append(f"{name}=_{name}")
        else:
            arguments.append(f"{name}=None")
            is_nested = hasattr(default, "get_fields_and_field_types")
            is_plain = is_nested or (isinstance(default, list) and not default)
            scope[f"_{name}"] = type(default) if is_plain else lambda kept=default: deepcopy(kept)
            value = f"_{name}() if {name} is None else {name}"
        # A setter that converts, to an array of numbers, has to stay.
        if not hasattr(default, "tobytes"):
            setattr(message_type, name, vars(message_type)[f"_{name}"])
        body.append(f"self.{'_' if isinstance(default, array) else ''}{name} = {value}")
    source = f"def __init__(self, *, {', '.join(arguments)}, check_fields=False):\n    "
    exec(source + "\n    ".join(["self._check_fields = check_fields", *body]), scope)
    message_type.__init__ = scope["__init__"]
