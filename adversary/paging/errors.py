"""The two ways in which a call can fail."""


class InputError(ValueError):
    """The question, a policy or a file cannot be used. The message names the cause."""


class Rejected(Exception):
    """A certificate's evidence does not prove what it claims. The message says why."""
