"""The latched topics of live routes. They lose nothing, but each may lag behind the others."""

TOPICS = ("lanes", "roster", "routes")


class LatchedTopics:
    def __init__(self):
        self.sent = {topic: [] for topic in TOPICS}
        """Each message with its time and its plan."""

    def publish(self, news, plan_id, now_s):
        for topic, sent in self.sent.items():
            if (message := getattr(news, topic)) is not None:
                sent.append((now_s, plan_id, message))


class Subscription:
    """Of one node for one plan. It keeps only the latest message, and so may skip some."""

    def __init__(self, rng, world, topic, plan_id):
        self.latest = None
        self._world, self._plan_id, self._sent = world, plan_id, world.topics.sent[topic]
        self._next = max(len(self._sent) - 1, 0)
        self._lag_s, self._began_s = rng.choice((0, 0, 0.3, 0.9)), world.now_s
        self._period_s, self._read_s = rng.choice((0, 0, 0.9)), 0.0

    def take(self):
        """The latest message if it is new, or else None."""
        sent, now_s, before = self._sent, self._world.now_s, self.latest
        if self._next == len(sent) or now_s < self._read_s + self._period_s:
            return None
        while (
            self._next < len(sent)
            and now_s >= max(sent[self._next][0], self._began_s) + self._lag_s
        ):
            _, plan_id, message = sent[self._next]
            self._next, self._read_s = self._next + 1, now_s
            if plan_id == self._plan_id:
                self.latest = message
        return None if self.latest is before else self.latest
