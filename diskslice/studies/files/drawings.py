"""The drawings that a study names. Each is read once, and its region then travels with the cases."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import diskslice as ds
from diskslice.geometry.domain import Domain
from diskslice.geometry.records import domain_record


@dataclass(frozen=True)
class Drawing:
    """A ``file`` as the study names it. The ``digest`` of its region puts its content in the cases' keys."""

    file: str
    digest: str
    region: Domain = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.file


def read_drawing(file: str, folder: Path) -> Drawing:
    """Read a DXF file whose path is relative to ``folder``, with either kind of slash."""
    region = ds.Region.from_dxf(folder / file.replace("\\", "/"))
    # The record's text has the path in it, which depends on where the study is run from.
    content = repr(domain_record(region) | {"text": ""})
    return Drawing(file, hashlib.sha256(content.encode()).hexdigest(), region)
