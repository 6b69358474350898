"""The one error that users see."""

from os import PathLike


class InputError(Exception):
    """Bad input, told as one message that names the file, the place in it and the cause."""

    def __init__(self, path: str | PathLike[str], place: str, cause: str) -> None:
        super().__init__(str(path), place, cause)
        self.path = str(path)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return ": ".join(part for part in (self.path, self.place, self.cause) if part)
