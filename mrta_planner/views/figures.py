"""Matplotlib figures as files, with users' text left as text."""

import io
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from ..formats.files import FilePath, write_file
from ..model.errors import InputError

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
DPI, MISSING_GLYPH = 120, "Glyph .* missing"


def literal(text: str) -> str:
    """Dollar signs would start a formula."""
    return text.replace("$", r"\$")


def figure_format(path: FilePath) -> str:
    if (kind := Path(path).suffix[1:].lower() or "png") not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(_FORMATS)}")
    return kind


def save_figure(figure: Figure, path: FilePath) -> None:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)
        figure.savefig(content, format=figure_format(path), dpi=DPI)
    write_file(path, content.getvalue())
