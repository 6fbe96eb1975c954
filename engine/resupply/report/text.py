"""Users' text, made safe to print."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Text without the characters that would steer a terminal or reorder a line."""
    return _CONTROL.sub(" ", text)
