"""The indices of any set of candidates, from only those outages that it can change.

The network is cut into parts. The faults of a part are worked out with just the candidates that bear on them, and the
answer is kept. Which those are shows in the answer itself: they stand where the faults interrupt or, if limits bind,
on the sources that help. With them built, the faults may reach further, so that is repeated until no more come in.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import chain

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.common.parallel import chunks_of, in_order
from resupply.outage.options import Options
from resupply.planning.investment.actions import Candidate
from resupply.planning.investment.layout import Layout
from resupply.planning.investment.workshop import INDICES, Job, Share, Workshop
from resupply.planning.investment.years import grown

Plan = frozenset[int]
"""Some candidates, by their numbers."""

NOTHING: Plan = frozenset()


class Judge:
    """The list of `candidates` may grow, by ones that are no settings."""

    def __init__(
        self,
        layout: Layout,
        candidates: list[Candidate],
        options: Options,
        load_factor: float,
        state_of_step: Ints | None,
        workers: int,
        executor: Executor | None,
    ) -> None:
        self.layout = layout
        self.candidates = candidates
        self._options = options
        self._where = workers, executor
        possible = list(chain.from_iterable(layout.changes))
        parts = layout.part_of_bus, layout.part_of_fault
        self._workshop = Workshop(
            grown(layout.net, load_factor), len(layout.given.switch), possible, options, state_of_step, *parts
        )
        self._shares: dict[tuple[int, Plan], Share] = {}
        self._places: dict[int, tuple[frozenset[int], frozenset[int]]] = {}

        self._work_out([(part, NOTHING) for part in layout.parts])
        self._baseline = sum(self._shares[part, NOTHING].indices for part in layout.parts)
        self._reaching = defaultdict(set)
        self._leaning_on = defaultdict(set)
        for part in layout.parts:
            reach, sources = self._depends_on(part, NOTHING)
            for other in reach:
                self._reaching[other].add(part)
            for root in sources:
                self._leaning_on[root].add(part)

    def indices(self, plans: Sequence[Plan]) -> Floats:
        """[plan, index], as in `INDICES`."""
        bearing = [self._at_first(plan) for plan in plans]
        unsettled = [(number, part) for number, by_part in enumerate(bearing) for part in by_part]
        while unsettled:
            self._work_out([(part, bearing[number][part]) for number, part in unsettled])
            more = {
                (number, part): self._bearing_on(part, bearing[number][part], plans[number])
                for number, part in unsettled
            }
            unsettled = [key for key, own in more.items() if own]
            for number, part in unsettled:
                bearing[number][part] |= more[number, part]
        shares = self._shares
        return np.array(
            [
                sum(
                    (
                        shares[part, own].indices - shares[part, NOTHING].indices
                        for part, own in sorted(by_part.items())
                    ),
                    self._baseline,
                )
                for by_part in bearing
            ]
        ).reshape(len(plans), len(INDICES))

    def _place(self, number: int) -> tuple[frozenset[int], frozenset[int]]:
        """The parts in which a candidate stands, and the roots whose limits it can ease."""
        if number not in self._places:
            candidate = self.candidates[number]
            parts = self.layout.parts_of(candidate)
            eases = self._options.transfers or any(action.is_electrical for action in candidate.actions)
            self._places[number] = parts, self.layout.roots_of(parts if eases else ())
        return self._places[number]

    def _at_first(self, plan: Plan) -> dict[int, Plan]:
        bearing = defaultdict(set)
        for number in plan:
            parts, roots = self._place(number)
            for part in set().union(
                *(self._reaching[own] for own in parts), *(self._leaning_on[root] for root in roots)
            ):
                bearing[part].add(number)
        return {part: frozenset(own) for part, own in bearing.items()}

    def _depends_on(self, part: int, built: Plan) -> tuple[frozenset[int], frozenset[int]]:
        share = self._shares[part, built]
        reach = self.layout.reach(part, share.interrupted)
        if not share.is_limited:
            return reach, frozenset()
        return reach, self.layout.sources_of(part).union(*(self._place(number)[1] for number in built))

    def _bearing_on(self, part: int, built: Plan, plan: Plan) -> Plan:
        """The further members of a plan that bear on a part's faults, once those are built."""
        reach, sources = self._depends_on(part, built)
        if (reach, sources) == self._depends_on(part, NOTHING):
            return NOTHING
        return frozenset(n for n in plan - built if self._place(n)[0] & reach or self._place(n)[1] & sources)

    def _work_out(self, wanted: Iterable[tuple[int, Plan]]) -> None:
        missing = defaultdict(set)
        for part, built in wanted:
            if (part, built) not in self._shares:
                missing[built].add(part)
        # Jobs that share their conversion, and then their subnetworks, come one after the other.
        jobs = sorted(
            ((self._job(built, parts), built) for built, parts in missing.items()),
            key=lambda job: (job[0].built, job[0].parts),
        )
        chunks = chunks_of([job for job, _ in jobs], self._where[0])
        answers = chain.from_iterable(in_order(Workshop.do, self._workshop, chunks, *self._where)) if jobs else ()
        for (job, built), shares in zip(jobs, answers, strict=True):
            self._shares |= {(part, built): share for part, share in zip(job.parts, shares, strict=True)}

    def _job(self, built: Plan, parts: set[int]) -> Job:
        works = tuple(sorted(number for number in built if not self.candidates[number].is_setting))
        actions = tuple(action for number in works for action in self.candidates[number].actions)
        changes = tuple(change for number in sorted(built - set(works)) for change in self.layout.changes[number])
        return Job(tuple(sorted(parts)), works, actions, changes)
