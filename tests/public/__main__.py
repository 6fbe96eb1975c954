"""`python -m tests.public` adds today's new public names to `names.toml`. It never takes one out."""

import json
from itertools import groupby
from operator import itemgetter

from tests.public.surface import NAMES, PARTS, promised

HEADER = """\
# Every public name, with its default. Each stays for good: see docs/reference.md.
# "1:net" is the first argument by position. `python -m tests.public` adds new names.
"""


def entry(owner, names):
    key, items = json.dumps(owner), [f"{json.dumps(name)}," for name in names]
    if len(line := f"{key} = [{' '.join(items)[:-1]}]") <= 120:
        return line
    lines = [f"{key} = [", "   "]
    for item in items:
        if len(lines[-1]) + len(item) >= 120:
            lines.append("   ")
        lines[-1] += f" {item}"
    return "\n".join([*lines, "]"])


def section(part):
    pairs = sorted(promised(part) | set(PARTS[part]()))
    entries = (entry(owner, [name for _, name in own]) for owner, own in groupby(pairs, itemgetter(0)))
    return "\n".join([f"[{part}]", *entries, ""])


NAMES.write_text("\n".join([HEADER, *map(section, PARTS)]), encoding="utf-8", newline="\n")
