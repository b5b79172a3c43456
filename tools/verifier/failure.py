"""How a check fails, and how the failure learns where it happened."""

from collections.abc import Iterator
from contextlib import contextmanager

MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Failure(Exception):
    """Something that must hold of a ledger does not."""


class NotRecalculated(Exception):
    """The index needs something that this verifier does not calculate, or that the log does not record."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise Failure(cause)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Names the place in a failure. Content of the wrong shape is a failure too, however well it is signed."""
    try:
        yield
    except Failure as failure:
        raise Failure(f"{place}: {failure}") from None
    except OSError as error:
        raise Failure(f"{place}: cannot be read: {error}") from None
    except MALFORMED as error:
        raise Failure(f"{place}: malformed content ({type(error).__name__}: {error})") from None
