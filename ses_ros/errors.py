"""The error and the warning that blame the input rather than the program."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

BAD_INPUT_EXIT_CODE = 2


class InputError(ValueError):
    """A file, argument or parameter cannot be used. The message says why, for the user."""


class InputWarning(UserWarning):
    """A file is usable, but may not be treated as the user expects."""


def warn(text: str) -> None:
    """Issues an `InputWarning`."""
    warnings.warn(text, InputWarning, stacklevel=2)


@contextmanager
def warnings_to(tell: Callable[[str], object]) -> Iterator[None]:
    """Calls `tell` once with each distinct `InputWarning` text, even if a file is read twice."""
    told: set[str] = set()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        show = warnings.showwarning

        def on_warning(message: Warning | str, category: type[Warning], *rest: Any) -> None:
            if category is not InputWarning:
                show(message, category, *rest)
            elif str(message) not in told:
                told.add(str(message))
                tell(str(message))

        warnings.showwarning = on_warning  # type: ignore[assignment]
        yield
