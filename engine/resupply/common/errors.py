"""The one error that bad input raises, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. `problems` holds one sentence for each, with its place and its remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n".join([f"{len(self.problems)} problems:", *(f"- {problem}" for problem in self.problems)])


def refuse(problems: Iterable[str]) -> None:
    """Raise all the problems together, if there are any."""
    if found := list(dict.fromkeys(problems)):
        raise InputError(*found)


def place(table: str, index: object, name: object = None) -> str:
    """An element as messages name it: `line 12 ("Mill Road")`."""
    return f'{table} {index} ("{name}")' if isinstance(name, str) and name else f"{table} {index}"


def suggest(word: object, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest valid one, or else all of them."""
    valid = list(choices)
    if nearest := get_close_matches(str(word), valid, n=1):
        return f'did you mean "{nearest[0]}"?'
    return f"choose from {listing(valid, most=20)}."


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items separated by commas, with a count in place of those past `most`."""
    words = [str(item) for item in items]
    return ", ".join(words) if len(words) <= most else f"{', '.join(words[:most])} and {len(words) - most} more"
