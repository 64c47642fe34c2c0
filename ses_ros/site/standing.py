"""Where robots can go one move at a time, while the others stand and keep their zones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

from ses_ros.site.lane_graph import LaneGraph


class Standing:
    """A state is the set of locations at which robots stand. Which robot is where plays no part."""

    def __init__(self, lanes: LaneGraph) -> None:
        self._offsets, self._heads = lanes.moves.indptr.tolist(), lanes.moves.indices.tolist()
        self._zones: dict[tuple[int, int], set[int]] = {}
        for low, high, zone in lanes.site.traffic.zone_members.tolist():
            self._zones.setdefault((low, high), set()).add(zone)

    def zones_at(self, location: int) -> set[int]:
        """The zones that a robot keeps while it stands there."""
        return self._zones.get((location, location), set())

    def reach(self, start: int, others: Collection[int]) -> Iterator[int]:
        """The locations that one robot can drive to while the others stand, nearest first."""
        taken = {zone for other in others for zone in self.zones_at(other)}
        found, seen = [start], {start, *others}
        for tail in found:
            yield tail
            fresh = [head for head in self._onward(tail, taken) if head not in seen]
            seen.update(fresh)
            found += fresh

    def steps(self, state: frozenset[int]) -> Iterator[tuple[int, int]]:
        """Each move that one robot can make, as its tail and head."""
        taken = Counter(zone for at in state for zone in self.zones_at(at))
        for tail in sorted(state):
            heads = self._onward(tail, taken.keys() - self.zones_at(tail))
            yield from ((tail, head) for head in heads if head not in state)

    def can_all_return(self, first: frozenset[int], most_states: int) -> bool | None:
        """Whether all states that `first` leads to lead back. None if there are too many."""
        states, sources = [first], dict[frozenset[int], list[frozenset[int]]]({first: []})
        for state in islice(states, most_states):
            for tail, head in self.steps(state):
                if (then := state - {tail} | {head}) not in sources:
                    states.append(then)
                sources.setdefault(then, []).append(state)
        if len(states) > most_states:
            return None
        back, seen = [first], {first}
        for state in back:
            fresh = set(sources[state]) - seen
            seen |= fresh
            back += fresh
        return len(back) == len(states)

    def _onward(self, tail: int, taken: Collection[int]) -> Iterator[int]:
        for head in self._heads[self._offsets[tail] : self._offsets[tail + 1]]:
            own = self._zones.get((min(tail, head), max(tail, head)), ())
            if not any(zone in taken for zone in (*own, *self.zones_at(head))):
                yield head
