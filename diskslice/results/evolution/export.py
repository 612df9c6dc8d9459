"""Solutions at several times as a collection for ParaView."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.results.solution import Solution


def file_path(path: object, suffix: str) -> Path:
    """Return the path of a file to write, and make its folder."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != suffix:
        raise InputError(f"path must name a file that ends in {suffix}, not {path!r}.", "path")
    found = Path(path).expanduser()
    found.parent.mkdir(parents=True, exist_ok=True)
    return found


def export_series(times: Array, solutions: Sequence[Solution], path: object) -> None:
    """Write NAME.pvd, and the meshes that it lists in the folder NAME_frames."""
    index = file_path(path, ".pvd")
    folder = index.with_name(f"{index.stem}_frames")
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    names = [f"frame_{i:04d}.vtu" for i in range(len(times))]
    for name, time, u in zip(names, times.tolist(), solutions, strict=True):
        u.export(folder / name)
        ElementTree.SubElement(
            collection, "DataSet", timestep=repr(time), part="0", file=f"{folder.name}/{name}"
        )
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(index, encoding="utf-8", xml_declaration=True)
    # ParaView would take the frames of a longer, earlier run for more of this one.
    for old in folder.iterdir():
        if re.fullmatch(r"frame_\d{4}\.vtu", old.name) and old.name > names[-1]:
            old.unlink()
