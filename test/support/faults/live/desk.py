"""Makes the operator's calls, repeats them as the replies advise, and notes what is promised."""

from ses_ros.errors import InputError
from ses_ros.fleet.executor.operations.commands import Commands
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
            Commands.go_to, lambda: goals.note_request(request) or [request], insists=insists
        )
        if is_saved := (yield from call):
            goals.note_answer(request)
        return is_saved

    def cancel(self, name, goal_id=""):
        def prepare():
            self._world.goals.note_cancel(name, goal_id)
            return name, goal_id

        return self._call(Commands.cancel, prepare)

    def close(self, *ends):
        def confirm():
            self._world.holds.closed |= self._world.site.pieces(ends)

        return self._call(Commands.close, lambda: map(written, ends), confirm)

    def open(self, *ends):
        def prepare():
            self._world.holds.closed -= self._world.site.pieces(ends)
            return map(written, ends)

        return self._call(Commands.open, prepare)

    def add(self, name):
        return self._call(Commands.add, lambda: [name])

    def remove(self, name, position_now=lambda: None):
        def prepare():
            self._world.goals.note_cancel(name)
            position = position_now()
            return name, written(position) if position else ""

        return self._call(Commands.remove, prepare)

    def _call(self, method, prepare, confirm=lambda: None, *, insists=True):
        world, executor = self._world, self._world.executor
        self.unsaved += 1
        try:
            while True:
                try:
                    if executor.core and executor.command(method, *prepare()):
                        if not executor.core.journal.would_lose_hold:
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
