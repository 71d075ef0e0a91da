"""The download of public records, against a server on this machine."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pooch
import pytest

from structda.records import public

CONTENT = b"time,x\n0,1\n1,2\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    (served := tmp_path / "served" / "1st Floor").mkdir(parents=True)
    (served / "(run).csv").write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=served.parent)
    files = {"run.csv": ("1st Floor/(run).csv", hashlib.sha256(CONTENT).hexdigest())}
    with HTTPServer(("127.0.0.1", 0), handler) as running:
        monkeypatch.setattr(public, "HOST", f"http://127.0.0.1:{running.server_port}")
        monkeypatch.setattr(public, "RECORDS", {"trial": public.PublicRecord("us", files)})
        monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
        monkeypatch.delenv(public.FOLDER, raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def stop(server):
    server.shutdown()
    server.server_close()


def test_a_record_is_downloaded_once_with_a_progress_bar(server, capsys):
    (path,) = public.fetch("trial")
    assert path.read_bytes() == CONTENT and "run.csv:" in capsys.readouterr().err
    stop(server)
    assert public.fetch("trial") == [path]


def test_a_changed_file_is_not_kept(server, tmp_path):
    (tmp_path / "served/1st Floor/(run).csv").write_bytes(CONTENT + b"2,3\n")
    with pytest.raises(public.Unavailable, match="checksum"):
        public.fetch("trial")
    assert not list((tmp_path / "cache/trial").iterdir())


def test_with_no_network_one_line_says_what_to_do(server):
    stop(server)
    with pytest.raises(public.Unavailable, match=r"trial/run\.csv.*STRUCTDA_RECORDS") as caught:
        public.fetch("trial")
    (line,) = caught.value._render_traceback_()
    assert "\n" not in line


def test_a_folder_of_ones_own_is_only_read(server, tmp_path, monkeypatch):
    monkeypatch.setenv(public.FOLDER, str(tmp_path / "mine"))
    with pytest.raises(public.Unavailable, match="is missing"):
        public.fetch("trial")
    (path := tmp_path / "mine/trial/run.csv").parent.mkdir(parents=True)
    path.write_bytes(b"edited")
    with pytest.raises(public.Unavailable, match="not the published file"):
        public.fetch("trial")
    assert path.read_bytes() == b"edited"
    path.write_bytes(CONTENT)
    assert public.fetch("trial") == [path]


def test_the_checksums_are_those_of_the_records(measured, monkeypatch):
    monkeypatch.setenv(public.FOLDER, str(measured))
    assert [len(public.fetch(name)) for name in public.RECORDS] == [2, 4, 1]
