"""The exceptions that the library raises on purpose."""


class ModelError(ValueError):
    """Bad input: the message names the value, the rule it breaks and what to do.

    >>> from pushtasep import PushTASEP
    >>> PushTASEP((1, 1), t=-1)
    Traceback (most recent call last):
    pushtasep.errors.ModelError: t = -1 is negative: the process needs t >= 0
    """


class TooLargeError(ModelError):
    """Work past one of the limits of `set_limits`, refused before it starts.

    >>> from pushtasep import PushTASEP
    >>> PushTASEP((400, 300, 300)).stationary()
    Traceback (most recent call last):
    pushtasep.errors.TooLargeError: ...
    """


class ConvergenceError(ModelError):
    """An iterative method did not reach its tolerance, so there is no number to trust.

    >>> issubclass(ConvergenceError, ModelError)
    True
    """


class StorageError(ModelError):
    """The system refused a write: the disk is full, say, or the folder is read-only.

    Whatever was stored before is left as it was.

    Examples
    --------
    >>> issubclass(StorageError, ModelError)
    True
    """


class MissingDependencyError(ModelError, ImportError):
    """An optional library is not installed. The message names the extra that brings it.

    Examples
    --------
    >>> issubclass(MissingDependencyError, ImportError)
    True
    """


class MissingStateError(ModelError, KeyError):
    """A mapping was asked for a state that it does not hold."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would show the message in quotes


def excerpt(value: object, width: int = 60) -> str:
    """Quote a user's value for a message, on one line and of bounded length."""
    try:
        text = repr(value)
    except ValueError:  # an integer past Python's limit on digits
        return "a number of thousands of digits"
    text = " ".join(text.split())
    return text if len(text) <= width else f"{text[: width - 14]}...{text[-10:]}"
