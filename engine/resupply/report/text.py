"""Text for a reader: users' names made safe to print, and the assumptions that must not be missed."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Doubt(str):
    """An assumption that makes the figures doubtful, so that it is also shown before the answer."""


def printable(text: str) -> str:
    """Text without the characters that would steer a terminal or reorder a line."""
    return _CONTROL.sub(" ", text)
