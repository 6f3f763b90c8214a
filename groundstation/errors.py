"""The errors that a user can act on. Each message names the cause and the way out."""


class StationError(Exception):
    """Shown to the user as it is, with no traceback."""


class BadInputError(StationError, ValueError):
    """A file, flag or argument is wrong. The command line exits with 2."""


class OperationError(StationError):
    """The input was sound, but the operation failed. The command line exits with 1."""
