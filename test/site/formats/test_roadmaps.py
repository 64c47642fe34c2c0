"""What holds for every format of a roadmap."""

import json
from contextlib import suppress

import pytest

from ses_ros.errors import InputError
from ses_ros.files import xml_elements
from ses_ros.site import roadmap as roadmaps
from ses_ros.site.traffic import Role
from support.plan_files import SPELLINGS, refusal, saved
from support.site_files import LANES, ROADMAPS, lanes_of, read_roadmap, route_graph


@pytest.mark.parametrize("kind", ROADMAPS)
def test_every_format_gives_the_same_lanes_however_it_was_saved(tmp_path, kind):
    for name, spelling in SPELLINGS.items():
        roadmap, warnings = read_roadmap(saved(tmp_path, spelling(ROADMAPS[kind])))
        assert (lanes_of(roadmap), roadmap.lane_count) == (LANES, 4), name
        assert not warnings or warnings.endswith("frame_id (MAP)")


@pytest.mark.parametrize("kind", ["site", "nav graph", "building", "plant model"])
def test_names_parking_and_mutexes_are_read(tmp_path, kind):
    roadmap, _ = read_roadmap(saved(tmp_path, ROADMAPS[kind]))
    assert [node.name for node in roadmap.nodes if node.role is Role.PARKING] == ["dock"]
    assert {name: sorted(lanes) for name, lanes in roadmap.groups.items()} == {
        "lock": [(2, 3), (3, 2)]
    }
    assert roadmap.places()["gate"] == pytest.approx((4, 3))


@pytest.mark.parametrize("kind", ["lif", "plant model"])
def test_a_station_names_its_node(tmp_path, kind):
    assert read_roadmap(saved(tmp_path, ROADMAPS[kind]))[0].places()["shelf"] == (8, 3)


@pytest.mark.parametrize("kind", ROADMAPS)
def test_a_file_that_is_cut_anywhere_is_refused_or_loses_only_what_is_cut(tmp_path, kind):
    text = ROADMAPS[kind]
    for end in range(0, len(text), 7):
        with suppress(InputError):
            roadmap, _ = read_roadmap(saved(tmp_path, text[:end]))
            assert lanes_of(roadmap).items() <= LANES.items(), end


@pytest.mark.parametrize("kind", ROADMAPS)
def test_too_many_lanes_are_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(roadmaps, "MAX_ROADMAP_LANES", 5)
    assert "than the limit of 5" in refusal(read_roadmap, saved(tmp_path, ROADMAPS[kind]))


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("site", "ses_ros_site: 1", "ses_ros_site: 3", "line 1: this is version 3"),
        ("site", "ses_ros_site: 1", "", "the line 'ses_ros_site: 2' is missing"),
        ("site", "[dock, hall]", "[dock, hal]", "line 8: there is no node 'hal'"),
        ("site", "[dock, hall]", "[dock]", "line 8: a lane needs at least two places"),
        ("site", "one_way: true}", "oneway: true}", "line 10: 'oneway' is not one of through,"),
        ("site", "parking: true", "parking: true, pass_through: true", "cannot be both"),
        ("site", "[4, 0]", "[4, .nan]", "line 4: "),
        ("site", "mps: 0.5", "mps: 0.001", "line 9: a speed limit must be at least 0.01 m/s"),
        ("site", "mps: 0.5", "mps: 0", "line 9: a speed limit must be at least 0.01 m/s, not 0"),
        ("site", "places:", "grid: true\nplaces:", "line 2: grid needs 'ses_ros_site: 2'"),
        ("site", "mps: 0.5", "mps: -1", "line 9: "),
        ("nav graph", "[2, 0, {}]", "[2, 4, {}]", "line 8: there is no node '4'"),
        ("building", "[3, 4, {", "[3, 5, {", "line 8: "),
        ("building", "name: works", "coordinate_system: wgs84", "needs the parameter generate_crs"),
        ("building", "name: works", "coordinate_system: polar", "not 'polar'"),
        ("building", "measurements", "notes", "the size of a pixel is not known"),
        ("building", "[0, 1, {dist", "[1, 1, {dist", "line 10: a measurement needs two different"),
        ("route graph", '"endid": 3', '"endid": 8', "there is no node '8'"),
        ("route graph", '"id": 3', '"id": 2', "there are two nodes '2'"),
        ("lif", '"layouts"', '"origins"', "this is LIF version 2"),
        ("lif", '"endNodeId": "store"', '"endNodeId": "stor"', "there is no node 'stor'"),
        ("plant model", '"8000"', '"8 m"', "line 6: positionX must be a number"),
        ("plant model", 'positionY="3000"', "", "line 6: this point has no positionY"),
        ("plant model", 'member name="p6"', 'member name="p9"', "line 16: there is no point, path"),
        ("plant model", "</model>", "", "the XML is cut short"),
        ("plant model", "PARK_", "PARKING_", "line 3: a point's type must be"),
    ],
)
def test_a_mistake_is_named(tmp_path, kind, old, new, message):
    assert old in ROADMAPS[kind]
    assert message in refusal(read_roadmap, saved(tmp_path, ROADMAPS[kind].replace(old, new)))


@pytest.mark.parametrize(
    ("kind", "old", "new", "warning"),
    [
        ("nav graph", "[1, 0, {}]", "[1, 0, {door_name: main}]", "must stand open (main)"),
        ("nav graph", "[1, 0, {}]", "[1, 0, {dock_name: d1}]", "no docking manoeuvre (d1)"),
        ("nav graph", "[1, 0, {}]", "[1, 0, {orientation_constraint: backward}]", "(hall to dock)"),
        ("nav graph", "name: hall", "name: hall, lift: east", "lifts are not operated"),
        (
            "building",
            "    measurements:",
            "    doors: [[0, 3, {name: [1, main]}]]\n    measurements:",
            "must stand open (main)",
        ),
        ("route graph", '"startid": 3', '"operations": {"a": {}}, "startid": 3', "are not run"),
        ("route graph", '"startid": 3', '"cost": 5, "startid": 3', "only time counts (3 to 2)"),
        ("route graph", '"map"', '"odom"', "the fleet's frame_id (odom)"),
        ("lif", '"maxSpeed"', '"trajectory": {"degree": 2}, "maxSpeed"', "(hall to gate)"),
        ("lif", '"maxSpeed"', '"vehicleOrientation": 3.14, "maxSpeed"', "robots drive forwards"),
        ("lif", '"maxSpeed"', '"actions": [{"actionType": "beep"}], "maxSpeed"', "sent (beep)"),
        ("lif", '"maxSpeed"', '"vehicleOrientation": 180, "maxSpeed"', "robots drive forwards"),
        ("lif", '"maxSpeed"', '"vehicleOrientation": "left", "maxSpeed"', "robots drive forwards"),
        (
            "lif",
            '"maxSpeed"',
            '"vehicleOrientation": 0, "orientationType": "GLOBAL", "maxSpeed"',
            "robots drive forwards",
        ),
        ("lif", '"maxSpeed"', '"reentryAllowed": false, "maxSpeed"', "whatever reentryAllowed"),
        ("lif", '"shelf"', '"top\\nshelf"', "put on one line, or left out (top shelf)"),
        (
            "lif",
            '"stations": [',
            '"stations": [{"stationId": "S4", "interactionNodeIds": ["x"]},',
            "without a known node are left out (S4)",
        ),
        ("route graph", '"startid": 3', '"speed_limit": 0.85, "startid": 3', "is a percentage"),
        (
            "building",
            "name: works",
            "lifts: {up: {x: 80, y: -60, yaw: 0, width: 2, depth: 2}}",
            "close the places in them (gate)",
        ),
        ("plant model", '"NaN"/>', '"NaN"><vehicleEnvelope/></point>', "the envelopes (hall)"),
        (
            "plant model",
            '"NaN"/>',
            '"NaN"><maxVehicleBoundingBox width="600"/></point>',
            "size of vehicles",
        ),
        (
            "plant model",
            'Velocity="0"/>',
            'Velocity="0"><property name="vda5050:x" value="1"/></path>',
            "vda5050 properties are not sent (p3)",
        ),
        (
            "plant model",
            "</model>",
            (
                '<visualLayout><modelLayoutElement visualizedObjectName="p3"><property value='
                '"BEZIER" name="CONN_TYPE"/></modelLayoutElement></visualLayout></model>'
            ),
            "drawn as a curve (p3)",
        ),
        ("plant model", '"NaN"', '"90.0"', "and not the point's (hall)"),
        ("plant model", '"lock"', '"lock" type="SAME_DIRECTION_ONLY"', "one robot at a time"),
        (
            "plant model",
            'Velocity="0"/>',
            'Velocity="0"><pathLayout><controlPoint/></pathLayout></path>',
            "drawn as a curve (p3)",
        ),
    ],
)
def test_what_cannot_be_obeyed_is_named(tmp_path, kind, old, new, warning):
    assert old in ROADMAPS[kind]
    roadmap, warnings = read_roadmap(saved(tmp_path, ROADMAPS[kind].replace(old, new)))
    assert warning in warnings
    assert lanes_of(roadmap) == LANES


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("route graph", '"startid": 3', '"cost": 0.0, "speed_limit": 120, "startid": 3'),
        (
            "lif",
            '"maxSpeed"',
            '"vehicleOrientation": 1.5708, "orientationType": "GLOBAL", "maxSpeed"',
        ),
        ("lif", '"maxSpeed"', '"trajectory": {"controlPoints": [{"x": 4, "y": 1}]}, "maxSpeed"'),
        (
            "plant model",
            'Velocity="0"/>',
            'Velocity="0"><pathLayout connectionType="DIRECT"/></path>',
        ),
        ("nav graph", "levels:\n", "levels:\n  attic: {lanes: [], vertices: []}\n"),
        ("building", "graph_idx: [2, 0]", "graph_idx: [2, 4]"),
        ("lif", '"layouts": [', '"layouts": [{"layoutId": "attic"},'),
    ],
)
def test_what_changes_nothing_gets_no_warning_and_needs_no_choice(tmp_path, kind, old, new):
    assert old in ROADMAPS[kind]
    roadmap, warnings = read_roadmap(saved(tmp_path, ROADMAPS[kind].replace(old, new)))
    assert (lanes_of(roadmap), warnings) == (LANES, "")


@pytest.mark.parametrize("name", ["倉庫\u3000A", "می\u200cدید"])
def test_the_spaces_and_joiners_of_ordinary_words_are_kept(tmp_path, name):
    assert name in read_roadmap(saved(tmp_path, ROADMAPS["site"].replace("hall", name)))[0].places()


def test_too_many_nodes_are_refused_however_few_the_lanes(tmp_path, monkeypatch):
    graph = route_graph()
    del graph["features"][1:6]
    monkeypatch.setattr(roadmaps, "MAX_ROADMAP_LANES", 3)
    assert "than the limit of 3" in refusal(read_roadmap, saved(tmp_path, json.dumps(graph)))


@pytest.mark.parametrize(
    ("kind", "selection", "message"),
    [
        ("building", {"level": "roof"}, "no level 'roof': give --level (level:=) one of 'ground'"),
        ("building", {"graph": 1}, "it has no graph '1'"),
        ("lif", {"vehicle_type": "fork"}, "--vehicle-type (vehicle_type:=) one of 'cart'"),
        ("nav graph", {"graph": 1}, "has no graphs to choose from"),
        ("plant model", {"level": "1"}, "has no levels to choose from"),
    ],
)
def test_a_choice_that_the_file_lacks_is_refused(tmp_path, kind, selection, message):
    assert message in refusal(read_roadmap, saved(tmp_path, ROADMAPS[kind]), **selection)


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE model [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>',
        '<!DOCTYPE model [<!ENTITY b SYSTEM "other.txt">]>',
        '<!DOCTYPE model SYSTEM "other.txt">',
    ],
)
def test_no_entity_is_expanded(tmp_path, doctype):
    saved(tmp_path, "dock", "other.txt")
    text = ROADMAPS["plant model"].replace('"works"', '"&b;"')
    assert "undefined entity" in refusal(read_roadmap, saved(tmp_path, text))
    declared = saved(tmp_path, text.replace("<model", f"{doctype}<model"))
    assert "line 2: a DOCTYPE, and so any entity, is not allowed" in refusal(read_roadmap, declared)


@pytest.mark.parametrize("limit", ["MAX_XML_BYTES", "MAX_XML_ELEMENTS", "MAX_NESTING"])
def test_xml_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(xml_elements, limit, 2)
    assert "limit of" in refusal(read_roadmap, saved(tmp_path, ROADMAPS["plant model"]))


@pytest.mark.parametrize("encoding", ["iso-8859-1", "utf-8"])
def test_xml_that_declares_a_code_page_keeps_its_names_however_it_is_saved(tmp_path, encoding):
    text = ROADMAPS["plant model"].replace("UTF-8", "ISO-8859-1").replace("hall", "Tür")
    assert "Tür" in read_roadmap(saved(tmp_path, text.encode(encoding)))[0].places()
