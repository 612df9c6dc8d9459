import csv
import json

import pytest

from diskslice.studies.results import solve, write_tables
from diskslice.studies.study import load_study


@pytest.fixture
def load(tmp_path):
    def read(content):
        path = tmp_path / "shafts.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_study(path)

    return read


@pytest.fixture
def records(load):
    def records_of(text):
        return [json.loads(json.dumps(outcome.record)) for outcome in solve(load(text).cases)]

    return records_of


@pytest.fixture
def run(load, tmp_path):
    def rows_of(text):
        study = load(text)
        records = {done.case.key: json.loads(json.dumps(done.record)) for done in solve(study.cases)}
        write_tables(study, records, tmp_path)
        with (tmp_path / "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return rows_of
