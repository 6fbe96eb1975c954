"""What a command says besides its answer: messages on standard error, and its exit status."""

import sys
from enum import IntEnum

from resupply.common.errors import InputError
from resupply.report.text import printable


class Status(IntEnum):
    DONE = 0
    REGRESSION = 1
    BAD_INPUT = 2
    FAILURE = 3
    INTERRUPTED = 130


def tell(message: str) -> None:
    """Print one line on standard error. It is never wrapped, so that paths and commands can be copied."""
    print(printable(message), file=sys.stderr, flush=True)


def complain(error: Exception) -> None:
    """Print what went wrong, a problem to a line."""
    problems = problems_of(error)
    tell(f"Error: {problems[0]}" if len(problems) == 1 else f"Error: {len(problems)} problems:")
    for problem in problems if len(problems) > 1 else ():
        tell(f"- {problem}")


def problems_of(error: Exception) -> tuple[str, ...]:
    """The sentences that explain an error to someone who does not read tracebacks."""
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, MemoryError):
        return ("there is not enough memory for this study; try fewer workers, load states or years.",)
    return (f"Resupply failed with {type(error).__name__}: {error}. Set RESUPPLY_TRACEBACK=1 to see where.",)
