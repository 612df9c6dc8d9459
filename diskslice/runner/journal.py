"""A job's log. Each line opens with a word for what happened, so the progress display can follow it."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal

Event = Literal["start", "computed", "reused", "solved", "failed", "kept", "warning", "note", "error", "end"]


class Journal:
    """Writes the log of one job."""

    def __init__(self, file: IO[str]) -> None:
        self._file = file

    def write(self, event: Event, text: str = "") -> None:
        """Add one line."""
        print(event, *text.splitlines(), file=self._file, flush=True)

    def note(self, text: str) -> None:
        """Add a message that the person who runs the study should see."""
        self.write("note", text)


@contextmanager
def journal(path: Path, run_token: str) -> Iterator[Journal]:
    """Open a job's log, and close it with ``end``, or with ``error`` and the traceback."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A job that is tried again adds to its log, which keeps the first cause and its follower's place.
    mode = "a" if Follower(path, run_token).read() else "w"
    with path.open(mode, encoding="utf-8", errors="backslashreplace") as file:
        log = Journal(file)
        log.write("start", run_token)
        try:
            yield log
        except Exception as error:
            log.write("error", f"{type(error).__name__}: {error}")
            file.writelines(f"    {line}\n" for line in traceback.format_exc().splitlines())
            raise
        log.write("end")


class Follower:
    """Reads what one run adds to a log, on whichever machine the job is."""

    def __init__(self, path: Path, run_token: str) -> None:
        self._path = path
        self._first_line = f"start {run_token}\n".encode()
        self._offset = 0

    def read(self) -> list[tuple[str, str]]:
        """Return the new whole lines, each as its first word and the rest."""
        try:
            with self._path.open("rb") as file:
                if file.readline() != self._first_line:
                    return []
                file.seek(self._offset)
                content = file.read()
        except OSError:
            return []
        whole = content[: content.rfind(b"\n") + 1]
        self._offset += len(whole)
        return [line.partition(" ")[::2] for line in whole.decode(errors="replace").splitlines()]
