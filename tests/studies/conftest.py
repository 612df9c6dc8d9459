import pytest

from diskslice.studies.study import load_study


@pytest.fixture
def load(tmp_path):
    def read(content):
        path = tmp_path / "shafts.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_study(path)

    return read
