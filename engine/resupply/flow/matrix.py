"""A sparse factorisation of the admittance matrix, made for networks that are nearly trees.

Buses are numbered outwards from the sources and eliminated inwards. In a tree that adds no entries, and a solution is
one sweep in and one sweep out. Each loop adds a few.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Ints, Records, record_type
from resupply.common.compiling import callee, compiled, lean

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
    work = np.empty(len(given) + 16, COUPLING)
    older = np.empty(len(given) + 16, np.int64)
    count = 0
    for entry in given:
        known = newest[entry.outer]
        while known >= 0 and work[known].inner != entry.inner:
            known = older[known]
        if known < 0:
            known = count
            count = _append(work, newest, older, count, entry.outer, entry.inner)
        work[known].outwards += entry.outwards
        work[known].inwards += entry.inwards

    last_to = np.full(len(diagonal), -1)  # The coupling to each bus from the one that is being updated, if it has any.
    for bus in range(len(diagonal) - 1, sources - 1, -1):
        inverse = scaled(diagonal[bus].conjugate(), 1.0 / squared(diagonal[bus]))
        diagonal[bus] = inverse
        one = newest[bus]
        while one >= 0:
            diagonal[work[one].inner] -= work[one].inwards * inverse * work[one].outwards
            if older[newest[bus]] >= 0:  # In a tree, no bus has a second coupling inwards.
                if count + work[one].inner >= len(work):
                    work, older = _longer(work, older, 2 * count + len(diagonal))
                count = _fill_in(work, newest, older, last_to, count, one, inverse)
            one = older[one]

    couplings = np.empty(count, COUPLING)
    count = 0
    for bus in range(sources, len(diagonal)):
        one = newest[bus]
        while one >= 0:
            couplings[count] = work[one]
            couplings[count].outwards *= diagonal[bus]
            couplings[count].inwards *= diagonal[bus]
            one = older[one]
            count += 1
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
def squared(value: complex) -> float:
    """The square of the magnitude, which `abs` would take far longer over."""
    return value.real * value.real + value.imag * value.imag


@lean
def scaled(value: complex, factor: float) -> complex:
    """The product, without first making a complex number of the factor."""
    return complex(value.real * factor, value.imag * factor)


@lean
def _append(work: Records, newest: Ints, older: Ints, count: int, outer: int, inner: int) -> int:
    """Make a coupling of 0, and return how many there are."""
    entry = work[count]
    entry.outer = outer
    entry.inner = inner
    entry.outwards = entry.inwards = 0.0
    older[count] = newest[outer]
    newest[outer] = count
    return count + 1


@lean
def _fill_in(work: Records, newest: Ints, older: Ints, last_to: Ints, count: int, one: int, inverse: complex) -> int:
    """Couple the inner end of coupling `one` to the lower neighbours of its outer end, which is being eliminated."""
    high = work[one]
    known = newest[high.inner]
    while known >= 0:
        last_to[work[known].inner] = known
        known = older[known]
    other = newest[high.outer]
    while other >= 0:
        low = work[other]
        if low.inner < high.inner:
            known = last_to[low.inner]
            if known < 0 or work[known].outer != high.inner:
                known = count
                count = _append(work, newest, older, count, high.inner, low.inner)
            work[known].outwards -= high.inwards * inverse * low.outwards
            work[known].inwards -= low.inwards * inverse * high.outwards
        other = older[other]
    return count


@callee
def _longer(work: Records, older: Ints, length: int) -> tuple[Records, Ints]:
    more_work = np.empty(length, COUPLING)
    more_older = np.empty(length, np.int64)
    for position in range(len(work)):
        more_work[position] = work[position]
        more_older[position] = older[position]
    return more_work, more_older
