"""When each fault is on. All are over at `CALM_S`, after which the fleet must finish."""

CALM_S = 16.0
STEP_S = 0.1


class Spells:
    """A few spells of time, drawn at random. Ask with rising times."""

    def __init__(self, rng, chance, longest_s, shortest_s=0.3, *, may_open=False, most=3):
        self._spells = []
        while rng.random() < chance and len(self._spells) < most:
            start_s = 0 if may_open and rng.random() < 0.4 else rng.uniform(0, CALM_S - longest_s)
            self._spells.append((start_s, start_s + rng.uniform(shortest_s, longest_s)))
        self._spells.sort(reverse=True)

    def __bool__(self):
        return bool(self._spells)

    def on(self, now_s):
        spells = self._spells
        while spells and spells[-1][1] <= now_s:
            spells.pop()
        return bool(spells) and spells[-1][0] <= now_s
