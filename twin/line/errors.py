"""The failures that a user can mend. Their messages are shown as they are, with no traceback."""


class InputError(ValueError):
    """Bad input. The message names the file, row or field, and the fix."""


class NoPlanError(ValueError):
    """The input is sound, but no plan meets it. The message says why."""
