"""The exceptions and the warning."""

from collections.abc import Callable

Warn = Callable[[str], None]


class PunctumError(Exception):
    """The base of every error that punctum raises."""


class InputError(PunctumError, ValueError):
    """An option, table or model is not valid."""


class LimitError(PunctumError, ValueError):
    """The work was refused for its size."""


class FileError(PunctumError, OSError):
    """A file or an input stream failed."""


class ForkError(PunctumError, RuntimeError):
    """The library cannot run in this forked process."""


class InternalError(PunctumError, RuntimeError):
    """A fault in punctum, which stays usable."""


class PunctumWarning(UserWarning):
    """Something about the input or the result deserves a look."""


BY_STATUS: dict[int, type[PunctumError]] = {
    2: InputError,
    3: LimitError,
    5: FileError,
    6: ForkError,
    7: InternalError,
}
