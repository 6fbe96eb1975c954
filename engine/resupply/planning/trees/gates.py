"""Fault trees and block diagrams read into one form: each gate fails when enough of its inputs have failed."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from resupply.common.arguments import whole
from resupply.common.errors import InputError, listing, refuse, suggest


class Gate(NamedTuple):
    inputs: tuple[str, ...]
    failures_needed: int
    logic: str
    """As the user would say it."""


class Tree(NamedTuple):
    top: str
    gates: dict[str, Gate]
    """Those that the top depends on, each after its inputs."""


@dataclass(frozen=True)
class Notation:
    """The words of one kind of drawing."""

    noun: str
    one_fails: str
    all_fail: str
    counts_failures: bool
    """Whether `at_least` counts the inputs that have failed, or those that work."""


FAULT_TREE = Notation("gate", "or", "and", counts_failures=True)
BLOCK_DIAGRAM = Notation("block", "series", "parallel", counts_failures=False)


def read_tree(
    given: Mapping[str, Mapping[str, Any]], components: Collection[str], notation: Notation, top: str | None
) -> Tree:
    """The checked tree below `top`, which by default is the one gate that no other takes as an input."""
    if not isinstance(given, Mapping) or not given:
        example = f'{{"top": {{"{notation.one_fails}": ["a", "b"]}}}}'
        raise InputError(f"There are no {notation.noun}s; give them by name, such as {example}.")
    gates = {}
    problems: list[str] = []
    for name, definition in given.items():
        try:
            gates[name] = _gate(f'{notation.noun} "{name}"', definition, notation)
        except InputError as error:
            problems += error.problems
    problems += _name_problems(gates, given, components, notation.noun)
    try:
        order = list(TopologicalSorter({name: gate.inputs for name, gate in gates.items()}).static_order())
    except CycleError as error:
        loop = " → ".join(f'"{name}"' for name in reversed(error.args[1]))
        problems.append(f"The {notation.noun}s {loop} form a loop; none may be an input of itself, so remove a link.")
    refuse(problems)
    top = _top(gates, top, notation.noun)
    needed = {top}
    for name in reversed(order):
        if name in needed and name in gates:
            needed.update(gates[name].inputs)
    return Tree(top, {name: gates[name] for name in order if name in needed and name in gates})


def _gate(label: str, definition: Mapping[str, Any], notation: Notation) -> Gate:
    keys = set(definition) if isinstance(definition, Mapping) else set()
    if keys not in ({notation.one_fails}, {notation.all_fail}, {"at_least", "of"}):
        found = f"the keys {listing(definition)}" if keys else "no logic"
        remedy = f"give {notation.one_fails} or {notation.all_fail} with a list of inputs, or at_least with of."
        raise InputError(f"{label} has {found}; {remedy}")
    key = "of" if "of" in keys else keys.pop()
    inputs = definition[key]
    is_list = isinstance(inputs, Sequence) and not isinstance(inputs, str)
    if not (is_list and inputs and all(isinstance(name, str) for name in inputs)):
        raise InputError(f"{label}: {key} is {inputs!r:.60}; give a list of names of components or {notation.noun}s.")
    if twice := [name for name, count in Counter(inputs).items() if count > 1]:
        raise InputError(
            f'{label} has the input "{twice[0]}" more than once; one name is one thing, so give each of two like parts '
            "a name of its own."
        )
    if key != "of":
        return Gate(tuple(inputs), 1 if key == notation.one_fails else len(inputs), key)
    count = definition["at_least"]
    if any(whole("at_least", count)) or count > len(inputs):
        raise InputError(f"{label}: at_least is {count!r}; give a whole number from 1 to its {len(inputs)} inputs.")
    failures = count if notation.counts_failures else len(inputs) - count + 1
    return Gate(tuple(inputs), int(failures), f"{count} of {len(inputs)}")


def _name_problems(
    gates: Mapping[str, Gate], declared: Collection[str], components: Collection[str], noun: str
) -> Iterator[str]:
    for name, gate in gates.items():
        if name in components:
            yield f'"{name}" is both a {noun} and a component; rename one of them.'
        for unknown in (part for part in gate.inputs if part not in declared and part not in components):
            remedy = suggest(unknown, map(str, [*components, *declared]))
            yield f'{noun} "{name}": the input "{unknown}" is neither a component nor a {noun}; {remedy}'


def _top(gates: Mapping[str, Gate], top: str | None, noun: str) -> str:
    if top is not None:
        if top not in gates:
            raise InputError(f'top is "{top}", which is not a {noun}; {suggest(top, gates)}')
        return top
    used = {name for gate in gates.values() for name in gate.inputs}
    free = [name for name in gates if name not in used]
    if len(free) > 1:
        raise InputError(f"The {noun}s {listing(free)} are inputs of no other; join them, or name one as top.")
    return free[0]
