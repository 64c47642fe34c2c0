"""What every node program shares: parameters, QoS profiles, spinning and exit codes."""

from __future__ import annotations

import gc
import os
import signal
import sys
import warnings
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from ses_ros.errors import BAD_INPUT_EXIT_CODE, InputError, InputWarning
from ses_ros.fleet.notices import Level, Notice
from ses_ros.settings import Declaration, Settings

S = TypeVar("S", bound=Settings)

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For state where only the latest message matters, including to late subscribers."""
RELIABLE = QoSProfile(depth=100)
"""For events."""
REQUESTS = QoSProfile(depth=1000)
"""For services, and for events that come in bursts, most of which a small depth would lose."""
SENSOR = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For poses: it matches reliable publishers too, and a slow reader builds no backlog."""

_SIGNAL_POLL_S = 0.1
_SPIN_TIMEOUT_S = 3600.0
_MAX_INTEGER = 2**63 - 1


class FleetNode(Node):
    """A node whose parameters come from `Settings` groups, and which can end its program."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.exit_code: Future[int] = Future()
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._due: set[Callable[[], None]] = set()

    def settings(self, group: type[S]) -> S:
        """Declares a group's parameters, read-only, and returns their checked values."""
        return group(**{item.name: self._value(item) for item in group.declarations()})

    def now_s(self) -> float:
        """ROS time, which under `use_sim_time` may stand still or jump."""
        return float(self.get_clock().now().nanoseconds) / 1e9

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """A timer on wall time, which runs whatever `/clock` does."""
        # rclpy passes further arguments to any callback that could take them.
        self.create_timer(period_s, lambda: self._call(callback), clock=self._wall_clock)

    def listen(
        self,
        message_type: Any,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile,
        *,
        raw: bool = False,
    ) -> Any:
        """A subscription. As in `every`, an `InputError` from the callback ends the program."""
        return self.create_subscription(
            message_type, topic, lambda message: self._call(callback, message), qos, raw=raw
        )

    def soon(self, callback: Callable[[], None]) -> None:
        """Calls back once, after the messages that are already waiting: a burst costs one call."""

        def call() -> None:
            self._due.remove(callback)
            self._call(callback)

        if callback not in self._due and (executor := self.executor) is not None:
            self._due.add(callback)
            executor.create_task(call)

    def log(self, notices: Iterable[Notice]) -> None:
        """Logs each notice at its level."""
        # rclpy ties a level to the line that logs, so each level needs a line of its own.
        for level, text in notices:
            if level is Level.ERROR:
                self.get_logger().error(text)
            elif level is Level.WARNING:
                self.get_logger().warning(text)
            elif level is Level.INFO:
                self.get_logger().info(text)
            else:
                self.get_logger().debug(text)

    def finish(self, exit_code: int) -> None:
        """Ends the program after the current callback."""
        if not self.exit_code.done():
            self.exit_code.set_result(exit_code)

    def on_shutdown(self) -> None:
        """Runs last, however the spinning ended, while the node can still publish."""

    def _call(self, callback: Callable[..., None], *arguments: object) -> None:
        try:
            callback(*arguments)
        except InputError as error:
            self.finish(_refuse(error))

    def _value(self, declared: Declaration) -> object:
        is_new = not self.has_parameter(declared.name)
        if is_new:
            # Typed dynamically so that 1 serves for 1.0, and a wrong type gets our own message.
            # ROS cannot tell the type of an empty list.
            default = (list(declared.default) or [""]) if declared.is_list else declared.default
            self.declare_parameter(declared.name, default, ParameterDescriptor(dynamic_typing=True))
        value = self.get_parameter(declared.name).value
        given = list(value) if isinstance(value, array) else value
        accepted = declared.accept(declared.default if given is None else given)
        if is_new:
            # Set the range last, or rclpy would refuse a value out of range with a traceback.
            self.set_descriptor(declared.name, _descriptor(declared))
        return accepted


def _descriptor(declared: Declaration) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=declared.description,
        additional_constraints=declared.allowed,
        read_only=True,
        dynamic_typing=True,
    )
    if declared.is_list or (declared.low, declared.high) == (None, None):
        return descriptor
    most = _MAX_INTEGER if declared.kind is int else sys.float_info.max
    low = declared.kind(-most if declared.low is None else declared.low)
    high = declared.kind(most if declared.high is None else declared.high)
    if declared.kind is int:
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    else:
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor


def run_node(make_node: Callable[[], FleetNode]) -> int:
    """Spins a node until it finishes or is told to stop, and returns the exit code."""
    # Several nodes read the site's files, but only the executor logs warnings about them.
    warnings.simplefilter("ignore", InputWarning)
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        _start_ros()
        with ExitStack() as cleanup:
            cleanup.callback(rclpy.try_shutdown)
            node = make_node()
            cleanup.callback(node.destroy_node)
            cleanup.callback(node.on_shutdown)
            # Python sees a signal only while it runs, so a timer makes sure that it does.
            node.every(_SIGNAL_POLL_S, lambda: node.finish(0) if signals else None)
            return _spin(node)
    except InputError as error:
        return _refuse(error)


@contextmanager
def client_node(name: str) -> Iterator[FleetNode]:
    """A short-lived node, for a command that asks a running fleet."""
    _start_ros(arguments=[])
    try:
        yield FleetNode(f"{name}_{os.getpid()}")
    finally:
        rclpy.try_shutdown()


def exempt_from_collection() -> None:
    """Freezes existing objects, since a full garbage collection would hold up the callbacks."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


def _start_ros(arguments: list[str] | None = None) -> None:
    try:
        # rclpy's own handlers would close the context before a driver could send its last command.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"cannot start ROS: {str(error).partition(', at /')[0]}") from None


def _refuse(error: InputError) -> int:
    print(f"ses-ros: {error}", file=sys.stderr)
    return BAD_INPUT_EXIT_CODE


def _spin(node: FleetNode) -> int:
    executor = _fastest_executor()
    executor.add_node(node)
    exempt_from_collection()
    try:
        # Some builds of the events executor deliver nothing when no timeout is given.
        while not node.exit_code.done():
            executor.spin_until_future_complete(node.exit_code, timeout_sec=_SPIN_TIMEOUT_S)
    finally:
        executor.remove_node(node)
    return int(node.exit_code.result() or 0)


def _fastest_executor() -> Any:
    """The events executor's cost for a message does not grow with the number of topics.

    It has no guard conditions: another thread hands work over with `node.executor.create_task`.
    """
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()
