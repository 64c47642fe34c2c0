import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ses_ros.errors import InputError
from ses_ros.plan.loading import load_floor, load_placed_plan
from support.plan_files import SPELLINGS, nav2_map, refusal, saved

SHADES = np.array([[0, 80, 100, 205, 254]], np.uint8)


def meanings(floor):
    return "".join(np.where(floor.free, ".", np.where(floor.occupied, "@", "?"))[0])


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, "@@??."),
        ({"free_thresh": 0.25}, "@@?.."),
        ({"negate": 1}, ".??@@"),
        ({"negate": "true"}, ".??@@"),
        ({"mode": "scale"}, "@@??."),
        ({"mode": "raw"}, ".@@??"),
    ],
)
def test_shades_mean_what_they_mean_to_the_map_server(tmp_path, fields, expected):
    assert meanings(load_floor(nav2_map(tmp_path, SHADES, **fields))) == expected


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_description_survives_every_spelling(tmp_path, spelling):
    text = nav2_map(tmp_path, SHADES).read_text()
    saved(tmp_path, (tmp_path / "floor.pgm").read_bytes(), "FLOOR.PGM")
    assert meanings(load_floor(saved(tmp_path, SPELLINGS[spelling](text)))) == "@@??."


def test_colour_depth_and_transparency(tmp_path):
    see_through = np.dstack([SHADES] * 3 + [np.array([[0, 255, 255, 255, 254]], np.uint8)])
    Image.fromarray(see_through).save(tmp_path / "é.png")
    assert meanings(load_floor(nav2_map(tmp_path, SHADES, image="é.png"))) == "?@???"
    saved(tmp_path, b"P5 5 1 65535\n" + (SHADES.astype(int) * 257).astype(">u2").tobytes(), "deep")
    assert meanings(load_floor(nav2_map(tmp_path, SHADES, image="deep"))) == "@@??."


def test_the_map_places_a_grid_plan_from_its_bottom_left_corner(tmp_path):
    # 2.5 m high, so the top half metre holds no whole cell.
    shades = np.full((25, 30), 254, np.uint8)
    shades[-2:, :4] = 0
    plan = saved(tmp_path, "Agent 0: (0,0)->(0,1)->(1,1)->")
    placed = load_placed_plan(plan, map=nav2_map(tmp_path, shades, origin="[10, 20, 0]"))
    assert placed.points(0) == [(10.5, 21.5), (11.5, 21.5), (11.5, 20.5)]
    np.testing.assert_allclose(placed.walls_m, [(10.2, 20.1, 0.4, 0.2, 0)])
    with pytest.warns(UserWarning, match="has a yaw"):
        turned = load_placed_plan(
            plan, map=nav2_map(tmp_path, shades, origin=[10, 20, math.pi / 2])
        )
    np.testing.assert_allclose(turned.points(0), [(8.5, 20.5), (8.5, 21.5), (9.5, 21.5)])
    np.testing.assert_allclose(turned.walls_m, [(9.9, 20.2, 0.4, 0.2, math.pi / 2)])


@pytest.mark.parametrize("shade", [0, 205])
def test_a_thin_wall_or_unknown_ground_between_free_cells_stops_a_plan(tmp_path, shade):
    shades = np.full((10, 20), 254, np.uint8)
    shades[:, 10] = shade
    plan, floor = saved(tmp_path, "Agent 0: (0,0)->(0,1)->"), nav2_map(tmp_path, shades)
    found = refusal(load_placed_plan, plan, map=floor)
    assert "robot0 on the lane from (0,0) to (0,1) (time 1) meets an obstacle" in found


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"image": "gone.pgm"}, "gone.pgm: cannot read it"),
        ({"image": "floor.yaml"}, "line 1: the image 'floor.yaml': it is not PGM, PNG"),
        ({"image": "cut"}, "damaged or cut short"),
        ({"image": "huge"}, "more pixels than the limit"),
        ({"resolution": 0}, "line 2: resolution must be a number from"),
        ({"origin": [0, 0]}, "line 3: origin must be a list of 3 values"),
        ({"free_thresh": 0.7}, "free_thresh must be less than occupied_thresh"),
        ({"mode": "grey"}, "mode must be trinary, scale, raw"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, fields, message):
    saved(tmp_path, b"P5 50 50 255\n1234", "cut")
    saved(tmp_path, b"P5 11000 11000 255\n1234", "huge")
    assert message in refusal(load_floor, nav2_map(tmp_path, SHADES, **fields))


@pytest.mark.parametrize("suffix", ["pgm", "png", "bmp"])
@given(at=st.integers(0, 70), damage=st.binary(max_size=3))
def test_a_damaged_image_never_crashes(tmp_path_factory, suffix, at, damage):
    folder = tmp_path_factory.getbasetemp()
    image = folder / f"damaged.{suffix}"
    Image.fromarray(SHADES).save(image)
    image.write_bytes(image.read_bytes()[:at] + damage + image.read_bytes()[at + 1 :])
    try:
        outcome = load_floor(nav2_map(folder, SHADES, image=image.name)).name
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(str(folder / "floor.yaml"))
