from pathlib import Path

import pytest

from structda.records import read_record

SHARED = Path(__file__).resolve().parents[3] / "shared" / "records"


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read it as a record."""

    def write_and_read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_record(path, **options)

    return write_and_read


@pytest.fixture
def measured():
    if not SHARED.is_dir():
        pytest.skip("the measured records are not in ../shared/records")
    return SHARED
