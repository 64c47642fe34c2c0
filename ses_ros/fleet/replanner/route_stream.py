"""Follows the executor's changes of live routes, and notices when it has missed one."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field

from ses_ros.fleet.live_messages import RouteNews, RoutesLeft, Tail

_KEPT_NEWS = 2000


@dataclass
class Updates:
    """What the timetable must take, in this order, to have the executor's routes."""

    routes: RoutesLeft | None = None
    is_taken: bool | None = None
    """The answer to the last splice."""
    tails: list[Tail] = field(default_factory=list)


class RouteStream:
    """A splice is taken only if no other change has touched its robots, so the two commute."""

    def __init__(self) -> None:
        self.version: int | None = None
        """Of the routes, once the updates are taken. None while the whole routes are needed."""
        self.foreign_version = 0
        """That of the last change that was not the replanner's own."""
        self.awaited = 0
        """The token of the splice whose answer has yet to come, or 0."""
        self.rejections = 0
        """How many of its own splices in a row have been rejected."""
        self._updates = Updates()
        self._news: deque[RouteNews] = deque(maxlen=_KEPT_NEWS)
        """What has come while the routes were needed, since it may be newer than those."""

    def on_routes(self, left: RoutesLeft) -> None:
        """Takes the whole routes, if they are needed."""
        if self.version is None:
            self.version = self.foreign_version = left.version
            self._updates, news, self._news = Updates(left), self._news, deque(maxlen=_KEPT_NEWS)
            for each in news:
                self.on_news(each)

    def on_news(self, news: RouteNews) -> None:
        """Takes the next change or answer."""
        is_answer = news.token == self.awaited != 0
        if is_answer:
            self.rejections = 0 if news.is_taken else self.rejections + 1
        if self.version is None:
            self._news.append(news)
        elif not news.is_taken:
            if is_answer:
                self._updates.is_taken, self.awaited = False, 0
        elif news.version == self.version + 1 and is_answer:
            self.version, self._updates.is_taken, self.awaited = news.version, True, 0
        elif news.version == self.version + 1 and news.tails:
            self.version = self.foreign_version = news.version
            self._updates.tails += news.tails
        elif news.version > self.version:
            self.lose_track()
            self._news.append(news)

    def lose_track(self) -> None:
        """Asks for the whole routes."""
        self.version, self.awaited = None, 0

    def take_updates(self) -> Updates:
        """All since the last call."""
        updates, self._updates = self._updates, Updates()
        return updates

    @property
    def is_reloading(self) -> bool:
        """Whether the timetable is about to be replaced."""
        return self.version is None or self._updates.routes is not None

    @property
    def has_updates(self) -> bool:
        """Whether anything but the acceptance of a splice is among them."""
        updates = self._updates
        return bool(updates.routes or updates.tails or updates.is_taken is False)
