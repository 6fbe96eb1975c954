"""A sparse factorisation of the admittance matrix, made for networks that are nearly trees.

Buses are numbered outwards from the sources and eliminated inwards. In a tree that adds no entries, and a solution is
one sweep in and one sweep out. Each loop adds a few.
"""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Complexes, Ints, Records, record_type
from resupply.compiling import callee, compiled, lean

# Two off-diagonal entries: `outwards` in the row of the bus with the higher number, `inwards` in that of the lower.
COUPLING = record_type(outer=int, inner=int, outwards=complex, inwards=complex)


class Factors(NamedTuple):
    sources: int
    """The buses below this number have a given voltage."""
    inverse_diagonal: Complexes
    couplings: Records
    """In rising order of `outer`, and divided by its diagonal."""


@callee
def factorise(sources: int, diagonal: Complexes, given: Records) -> Factors:
    """Factorise the matrix with this diagonal, which is overwritten, and these couplings, which may repeat."""
    newest = np.full(len(diagonal), -1)  # Each bus's couplings to lower numbers are a linked list.
    work, older, count = np.empty(len(given) + 16, COUPLING), np.empty(len(given) + 16, np.int64), 0
    for entry in given:
        count = _add(work, newest, older, count, entry.outer, entry.inner, entry.outwards, entry.inwards)

    for bus in range(len(diagonal) - 1, sources - 1, -1):
        inverse = diagonal[bus].conjugate() * (1.0 / (diagonal[bus].real ** 2 + diagonal[bus].imag ** 2))
        diagonal[bus] = inverse
        one = newest[bus]
        while one >= 0:
            diagonal[work[one].inner] -= work[one].inwards * inverse * work[one].outwards
            other = older[one]
            while other >= 0:
                if count == len(work):
                    work, older = _doubled(work, older)
                high, low = (
                    (work[one], work[other]) if work[one].inner > work[other].inner else (work[other], work[one])
                )
                outwards, inwards = -high.inwards * inverse * low.outwards, -low.inwards * inverse * high.outwards
                count = _add(work, newest, older, count, high.inner, low.inner, outwards, inwards)
                other = older[other]
            one = older[one]

    couplings, count = np.empty(count, COUPLING), 0
    for bus in range(sources, len(diagonal)):
        one = newest[bus]
        while one >= 0:
            couplings[count] = work[one]
            couplings[count].outwards *= diagonal[bus]
            couplings[count].inwards *= diagonal[bus]
            one, count = older[one], count + 1
    return Factors(sources, diagonal, couplings[:count])


@lean
def substitute(factors: Factors, currents: Complexes, v: Complexes) -> None:
    """Fill `v` with the voltages that these injected currents give. It holds those of the sources already."""
    sources, inverse_diagonal, couplings = factors
    for position in range(len(couplings) - 1, -1, -1):
        entry = couplings[position]
        currents[np.uint64(entry.inner)] -= entry.inwards * currents[np.uint64(entry.outer)]
    for bus in range(sources, len(v)):
        v[bus] = currents[bus] * inverse_diagonal[bus]
    for entry in couplings:
        v[np.uint64(entry.outer)] -= entry.outwards * v[np.uint64(entry.inner)]


@callee
def response(factors: Factors, into: int, out_of: int) -> Complexes:
    """How the voltages change when a unit of current enters at one bus and leaves at another."""
    currents = np.zeros(len(factors.inverse_diagonal), np.complex128)
    change = np.zeros(len(currents), np.complex128)
    currents[into] += 1.0
    currents[out_of] -= 1.0
    substitute(factors, currents, change)
    return change


@compiled
def shared_impedances(factors: Factors, bus: int) -> Complexes:
    """The impedance that each bus has in common with this one on its way to the sources."""
    return response(factors, bus, 0)


@lean
def _add(
    work: Records, newest: Ints, older: Ints, count: int, outer: int, inner: int, outwards: complex, inwards: complex
) -> int:
    """Add to a coupling, making it if it is new, and return how many there are."""
    found = newest[outer]
    while found >= 0 and work[found].inner != inner:
        found = older[found]
    if found >= 0:
        work[found].outwards += outwards
        work[found].inwards += inwards
        return count
    entry = work[count]
    entry.outer, entry.inner, entry.outwards, entry.inwards = outer, inner, outwards, inwards
    older[count], newest[outer] = newest[outer], count
    return count + 1


@callee
def _doubled(work: Records, older: Ints) -> tuple[Records, Ints]:
    more_work, more_older = np.empty(2 * len(work), COUPLING), np.empty(2 * len(work), np.int64)
    for position in range(len(work)):
        more_work[position], more_older[position] = work[position], older[position]
    return more_work, more_older
