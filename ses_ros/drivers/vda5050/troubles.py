"""Says in plain words what keeps a vehicle from driving, and what to do about it."""

from __future__ import annotations

from ses_ros.drivers.vda5050.factsheet import Factsheet
from ses_ros.drivers.vda5050.settings import OPTIONAL_FIELDS, Vda5050Settings
from ses_ros.drivers.vda5050.states import State
from ses_ros.files.text import quoted

_NAMED_FIELDS = 3
_EMERGENCY_STOPS = {
    "MANUAL": "acknowledge it on the vehicle",
    "REMOTE": "acknowledge it at the facility's control",
    "AUTOACK": "clear its bumper and its protective field",
}


def in_state(state: State, retries: int = 0) -> dict[str, str]:
    """The gravest comes first. A key stays the same while its trouble lasts."""
    found = {}
    if error := state.error_of("FATAL"):
        found[error.text] = f"it reports {error.text}: it needs a person's help"
    if state.emergency_stop:
        advice = _EMERGENCY_STOPS.get(state.emergency_stop, "release it")
        found["stop"] = f"its emergency stop is active: {advice}"
    if not state.takes_orders:
        found[state.mode] = (
            f"it gets no orders in the mode {quoted(state.mode)}: switch it to automatic"
        )
    if state.paused:
        found["paused"] = "it is paused: end the pause on the vehicle, or send it stopPause"
    if error := state.error_of("CRITICAL"):
        times = "once" if retries == 1 else f"{retries} times"
        tried = f", and its order has been sent again {times}" if retries else ""
        found[error.text] = f"it reports {error.text}{tried}: remove the cause"
    if state.field_violation:
        found["field"] = "something is in its protective field: clear its way"
    return found


def unsent_fields(factsheet: Factsheet, settings: Vda5050Settings) -> str:
    """Which fields a vehicle requires that its orders lack, if there are any."""
    if foreign := sorted(factsheet.required - {*OPTIONAL_FIELDS}):
        names = ", ".join(quoted(name.rpartition(".")[2]) for name in foreign[:_NAMED_FIELDS])
        return (
            f"its factsheet requires {names} in orders, which the driver does not send: have the "
            "vehicle set up to do without"
        )
    if lacking := sorted(factsheet.required - factsheet.fields(settings)):
        return (
            f"its factsheet requires {', '.join(lacking)} in orders: check the parameters "
            "vda5050_omitted_fields and vda5050_obey_optional_parameters"
        )
    return ""


def refusal(state: State, topic: str) -> str:
    """For a vehicle that has been sent an order several times."""
    said = f", and reports {state.errors[-1].text}" if state.errors else ""
    return (
        f"it does not take its orders on {topic}{said}: read its log, and check vda5050_version, "
        "vda5050_theta, vda5050_omitted_fields and vda5050_deviation_field"
    )
