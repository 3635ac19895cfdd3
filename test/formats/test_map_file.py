import struct
import zlib

import numpy as np
import pytest
import yaml
from PIL import Image

from mrta_planner import InputError, load_map

SHADES = np.array([[0, 205, 254], [255, 255, 100]], dtype=np.uint8)
CELLS = [[0, 0, -1], [100, -1, 0]]


@pytest.fixture
def load(tmp_path):
    def describe_and_load(image="map.png", **changes):
        keys = {
            "image": image,
            "resolution": 0.05,
            "origin": [1, 2, 0.5],
            "negate": 0,
            "occupied_thresh": 0.65,
            "free_thresh": 0.196,
        }
        (tmp_path / "map.yaml").write_text(yaml.safe_dump(keys | changes))
        return load_map(tmp_path / "map.yaml")

    Image.fromarray(SHADES).save(tmp_path / "map.png")
    return describe_and_load


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("a.pgm", "L"),
        ("a.png", "L"),
        ("a.png", "P"),
        ("a.png", "RGB"),
        ("a.png", "RGBA"),
        ("a.png", "LA"),
        ("a.bmp", "RGB"),
        ("a.bmp", "P"),
    ],
)
def test_every_kind_of_image_gives_the_same_cells(load, tmp_path, name, mode):
    Image.fromarray(SHADES).convert(mode).save(tmp_path / name)
    grid = load(str(tmp_path / name))
    assert (grid.cells.tolist(), grid.resolution, grid.origin) == (CELLS, 0.05, (1, 2, 0.5))


@pytest.mark.parametrize(
    "content",
    [
        b"P2\n# saved by hand\n3 2\n255\n0 205 254\n255 255 100\n",
        b"P5\n3 2\n65535\n" + (SHADES.astype(np.uint16) * 257).astype(">u2").tobytes(),
        b"P5\n3 2\n15\n" + bytes([0, 12, 15, 15, 15, 6]),
    ],
)
def test_ascii_and_other_depths_of_pgm(load, tmp_path, content):
    (tmp_path / "a.pgm").write_bytes(content)
    assert load("a.pgm").cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"P2 3 2 255 0 0 0 0 0", "cut short"),
        (b"P5 3 2 15 \0\0", "cut short"),
        (b"P2 1 1 255 white", "white"),
        (b"P2 1 1 0 0", "maximum value"),
        (b"P2 20000 20000 255 0", "100,000,000"),
    ],
)
def test_a_damaged_pgm_names_the_cause(load, tmp_path, content, cause):
    (tmp_path / "a.pgm").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load("a.pgm")


def test_a_16_bit_png(load, tmp_path):
    Image.fromarray(SHADES.astype(np.uint16) * 257).save(tmp_path / "deep.png")
    assert load("deep.png").cells.tolist() == CELLS


def test_colours_count_by_their_luma_and_any_transparency_is_unknown(load, tmp_path):
    pixels = [[(255, 0, 0, 255), (0, 255, 0, 255), (255, 255, 0, 255), (255, 255, 255, 254)]]
    Image.fromarray(np.array(pixels, dtype=np.uint8)).save(tmp_path / "colour.png")
    assert load("colour.png").cells.tolist() == [[100, -1, 0, -1]]
    assert load("colour.png", mode="raw").cells.tolist() == [[76, -1, -1, -1]]


@pytest.mark.parametrize(
    ("changes", "cells"),
    [
        ({"negate": 1}, [[100, 100, -1], [0, 100, 100]]),
        ({"negate": True}, [[100, 100, -1], [0, 100, 100]]),
        ({"negate": False, "mode": "Trinary", "saved_by": "another tool"}, CELLS),
        ({"mode": "scale"}, [[0, 0, 91], [100, 0, 0]]),
        ({"mode": "raw"}, [[-1, -1, 100], [0, -1, -1]]),
        ({"occupied_thresh": 1.0, "free_thresh": 0.0}, [[0, 0, -1], [100, -1, -1]]),
    ],
)
def test_modes_and_thresholds(load, changes, cells):
    assert load(**changes).cells.tolist() == cells


def test_a_threshold_that_frees_unknown_grey_gets_a_warning_that_names_the_cure(load):
    assert not load().warnings
    assert "set free_thresh to 0.196" in load(free_thresh=0.25).warnings[0]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"moed": "raw"}, "ignored the key 'moed'; did you mean 'mode'?"),
        ({"saved_by": "slam"}, "ignored the key 'saved_by'"),
        ({"origin": [1, 2, "-nan"]}, "the origin's yaw is -nan, and was taken as 0"),
        ({"image": "/old/maps/map.png"}, "the image '/old/maps/map.png' is gone"),
        ({"image": "C:\\maps\\map.png"}, "is gone, so map.png beside it was read"),
    ],
)
def test_a_harmless_flaw_gets_a_warning(load, changes, warning):
    grid = load(**changes)
    assert grid.cells.tolist() == CELLS
    assert grid.origin == (1, 2, 0 if "origin" in changes else 0.5)
    assert [warning in each for each in grid.warnings] == [True]


def test_opencvs_header(load, tmp_path):
    plain, file = load(), tmp_path / "map.yaml"
    file.write_text("%YAML:1.0\n---\n" + file.read_text())
    assert load_map(file) == plain


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"image": "gone.png"}, "gone.png cannot be read: No such file"),
        ({"image": "map.yaml"}, "cannot be read"),
        ({"resolution": 0}, "resolution must be at least"),
        ({"mode": "binary"}, "mode: 'binary' is not one of"),
        ({"origin": None}, "origin: is missing"),
        (
            {"occupied_thresh": 65},
            "occupied_thresh: must be from 0 to 1, not 65; for 65% write 0.65",
        ),
        ({"free_thresh": -0.1}, "free_thresh: must be from 0 to 1"),
        ({"free_thresh": None, "free_tresh": 0.2}, "did you mean 'free_thresh'"),
        ({"origin": ["nan", 0, 0]}, "origin: must be a finite number"),
        ({"image": "elsewhere/map.png"}, "cannot be read"),
    ],
)
def test_a_bad_map_names_the_file_and_the_cause(load, changes, cause):
    with pytest.raises(InputError, match=rf"map\.yaml.*{cause}"):
        load(**changes)


@pytest.mark.parametrize("side", [10_001, 60_000])
def test_a_huge_map_is_refused_from_its_header(load, tmp_path, side):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    (tmp_path / "huge.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b""))
    with pytest.raises(InputError, match="100,000,000"):
        load("huge.png")
