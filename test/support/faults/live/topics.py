"""The latched topics of live routes. They lose nothing, but each may lag behind the others."""

from support.faults.timetable import CALM_S

TOPICS = ("lanes", "roster", "routes")


class LatchedTopics:
    def __init__(self):
        self.sent = {topic: [] for topic in TOPICS}
        """Each message with its time and its plan."""
        self.route_news = []
        """Each with its time. This topic is not latched."""

    def publish(self, news, plan_id, now_s):
        self.route_news += ((now_s, each) for each in news.route_news)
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


class NewsSubscription:
    """It gets what is sent from now on, in order. Some may be lost, as when a queue overflows."""

    def __init__(self, rng, world):
        self._rng, self._world, self._sent = rng, world, world.topics.route_news
        self._next, self._lag_s = len(self._sent), rng.choice((0, 0, 0.3, 0.9))
        self._loss = rng.choice((0, 0, 0.2))

    def take(self):
        sent, now_s = self._sent, self._world.now_s
        while self._next < len(sent) and now_s >= sent[self._next][0] + self._lag_s:
            self._next += 1
            if now_s < CALM_S and self._loss and self._rng.random() < self._loss:
                self._world.tally["route news lost"] += 1
            else:
                yield sent[self._next - 1][1]
