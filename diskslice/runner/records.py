"""The finished solves of a report, a file each, so that an interrupted sweep keeps them."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from diskslice.runner.run import Run, RunError
from diskslice.runner.workers import SolutionRecord
from diskslice.storage import solutions, stores
from diskslice.storage.atomic import remove_folder, write_bytes
from diskslice.studies.cases import Case
from diskslice.studies.tables import Record


class Records:
    """Reads and writes the record and the saved solutions of each case of a run."""

    def __init__(self, run: Run) -> None:
        self._report = run.folder
        self._folder = run.work / "records"

    def paths(self, case: Case) -> list[Path]:
        """Return the path of a case's record, and then of its solutions."""
        return [self._folder / f"{case.key}.json", *(self._report / path for path in case.solutions)]

    def save(self, case: Case, record: Record, solved: Mapping[str, SolutionRecord]) -> None:
        """Keep a solve. The record comes last, so that it implies the solutions."""
        for path, (attributes, arrays) in solved.items():
            solutions.write(self._report / path, attributes, arrays)
        content = {"record": record, "checksum": stores.digest([case.key, record])}
        write_bytes(self.paths(case)[0], json.dumps(content).encode())

    def load(self, case: Case) -> Record | None:
        """Return a case's record, or None if it is missing or damaged."""
        try:
            content = json.loads(self.paths(case)[0].read_bytes())
            sound = content["checksum"] == stores.digest([case.key, content["record"]])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        return content["record"] if sound else None

    def is_solved(self, case: Case) -> bool:
        """Return whether a case was solved, and all that it saved is still sound."""
        record = self.load(case)
        if record is None or record["status"] != "ok":
            return False
        try:
            for path in self.paths(case)[1:]:
                stores.read(path)
        except (stores.DamagedStore, stores.NewerStore):
            return False
        return True

    def load_all(self, cases: Iterable[Case]) -> dict[str, Record]:
        """Return the record of every case by its key."""
        found = {}
        for case in cases:
            record = self.load(case)
            if record is None:
                raise RunError(f"The record {self.paths(case)[0]} has gone. Run the study again.")
            found[case.key] = record
        return found

    def keep_only(self, cases: Iterable[Case]) -> None:
        """Remove the records and solutions of an earlier form of the study."""
        wanted = {path for case in cases for path in self.paths(case)}
        for path in set(self._folder.iterdir()) - wanted:
            path.unlink()
        for path in set((self._report / "solutions").glob("*.zarr")) - wanted:
            if re.fullmatch(r".*-[0-9a-f]{20}(-mode\d+)?\.zarr", path.name):
                remove_folder(path)
