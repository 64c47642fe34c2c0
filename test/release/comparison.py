"""Tells what breaks a released interface from what only adds to it."""

import json
import math


def breaks(released, now, path=""):
    """One line for each thing that a user of `released` would miss in `now`."""
    now = json.loads(json.dumps(now))
    if isinstance(released, dict) and isinstance(now, dict):
        return list(_breaks_of_entries(released, now, path))
    if isinstance(released, list) and isinstance(now, list) and not path.endswith("/default"):
        return [f"{path}: {item} is gone" for item in released if item not in now]
    return [] if released == now else [f"{path}: {released!r} became {now!r}"]


def _breaks_of_entries(released, now, path):
    for name in {**released, **now}:
        where, old, new = f"{path}/{name}", released.get(name), now.get(name)
        if name in _ALLOWS and not isinstance(old, dict) and not isinstance(new, dict):
            if new is not None and not _ALLOWS[name](old, new):
                yield f"{where}: {old!r} was narrowed to {new!r}"
        elif name not in now:
            yield f"{where} is gone"
        elif (name, old, new) == ("nargs", None, "?") and "/positional" in path:
            continue  # it has become optional
        elif name in released:
            yield from breaks(old, new, where)
        elif isinstance(new, dict) and new.get("required") is True:
            yield f"{where} is new and required"


# Whether a new limit allows all that the old one did. None stands for no limit.
_ALLOWS = {
    "low": lambda old, new: new <= (-math.inf if old is None else old),
    "high": lambda old, new: new >= (math.inf if old is None else old),
    "choices": lambda old, new: old is not None and set(new) >= set(old),
    "required": lambda old, _: old is not None,
}
