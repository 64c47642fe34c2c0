"""Makes the operator's calls, repeats them as the replies advise, and notes what is promised."""

from ses_ros.errors import InputError
from ses_ros.fleet.executor import commands
from support.faults.live.site import written


class Desk:
    """Each call is a generator, which ends once the call is saved or refused, and says which."""

    def __init__(self, world):
        self.unsaved = 0
        """How many calls are still to be repeated. The log says to do that before resuming."""
        self._world = world

    def go_to(self, request, *, insists=True):
        goals = self._world.goals
        call = self._call(
            commands.go_to, lambda: goals.note_request(request) or [request], insists=insists
        )
        if is_saved := (yield from call):
            goals.note_answer(request)
        return is_saved

    def cancel(self, name, goal_id=""):
        def prepare():
            self._world.goals.note_cancel(name, goal_id)
            return name, goal_id

        return self._call(commands.cancel, prepare)

    def close(self, *ends):
        def confirm():
            if self._is_on_site(ends):
                self._world.holds.closed |= self._world.site.pieces(ends)

        return self._call(commands.close, lambda: map(written, ends), confirm)

    def open(self, *ends):
        def prepare():
            if not self._is_on_site(ends):
                # An edit has taken it away, so it stands for whatever is nearest.
                self._world.holds.closed.clear()
            self._world.holds.reopen(ends)
            return map(written, ends)

        return self._call(commands.reopen, prepare)

    def open_by_name(self, names):
        self._world.holds.closed.clear()
        return self._call(commands.reopen, lambda: names)

    def add(self, name):
        return self._call(commands.add, lambda: self._world.holds.removed.discard(name) or [name])

    def remove(self, name, position_now=lambda: None):
        def prepare():
            self._world.goals.note_cancel(name)
            position = position_now()
            return name, written(position) if position else ""

        if is_saved := (yield from self._call(commands.remove, prepare)):
            self._world.holds.removed.add(name)
        return is_saved

    def _is_on_site(self, ends):
        site = self._world.site
        lanes = (*site.lanes, *((chain[0], chain[-1]) for chain in site.whole_lanes))
        return ends in lanes if len(ends) == 2 else ends[0] in site.places

    def _call(self, method, prepare, confirm=lambda: None, *, insists=True):
        world, executor = self._world, self._world.executor
        self.unsaved += 1
        try:
            while True:
                try:
                    if executor.core and executor.command(method, *prepare()):
                        if not executor.core.journal.would_lose_stop:
                            confirm()
                        if not executor.core.journal_fault:
                            world.tally[method.__name__] += 1
                            return True
                except InputError:
                    if not executor.core.journal_fault:
                        world.tally["refused"] += 1
                        return False
                if not insists:
                    return False
                yield
        finally:
            self.unsaved -= 1
