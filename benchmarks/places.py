"""Where the benchmarks find their missions."""

import argparse
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def add_data(parser: argparse.ArgumentParser) -> None:
    text = "a folder with missions/ and public/; without it, the examples are used"
    parser.add_argument("data", type=Path, nargs="?", help=text)


def missions_in(data: Path | None) -> Path:
    return data / "missions" if data else EXAMPLES


def present(data: Path | None, *names: str) -> list[Path]:
    """The examples lack the missions that are large, or on other people's maps."""
    return [path for name in names if (path := missions_in(data) / f"{name}.yaml").exists()]
