"""Mistakes that a user can mend. Every message names the cause and the remedy."""


class SolarmapError(Exception):
    """Base of all errors that are shown as a sentence instead of a traceback."""


class InputError(SolarmapError):
    """A file, option or setting cannot be used."""


class StudyError(SolarmapError):
    """A study is missing, not built, busy or damaged."""


class NoDataError(SolarmapError):
    """The place asked about has no data."""


def quoted(path: object) -> str:
    """A path for a command that a message suggests. Double quotes serve on every system."""
    return f'"{path}"' if set(str(path)) & set(" &'();") else str(path)
