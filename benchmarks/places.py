"""Where the benchmarks find their missions and maps."""

import argparse
from pathlib import Path

from mrta_planner import GridMap

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def add_data(parser: argparse.ArgumentParser) -> None:
    text = "a folder with missions/ and public/; without it, the examples are used"
    parser.add_argument("data", type=Path, nargs="?", help=text)


def missions_in(data: Path | None) -> Path:
    return data / "missions" if data else EXAMPLES


def present(data: Path | None, *names: str) -> list[Path]:
    """The examples lack the missions that are large, or on other people's maps."""
    return [path for name in names if (path := missions_in(data) / f"{name}.yaml").exists()]


def load_movingai(path: Path) -> GridMap:
    rows = path.read_text().split("map\n", 1)[1].split()
    return GridMap([[0 if cell in ".G" else 100 for cell in row] for row in rows], resolution=1.0)
