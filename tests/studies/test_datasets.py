"""Downloads, against a server on this machine."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from mfvs_lit.studies import datasets

CONTENT = b"the bytes of an R file"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(self.server.length or len(self.server.body)))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.status, server.body, server.length, server.requests = 200, CONTENT, None, []
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(datasets, "MIRROR", f"http://127.0.0.1:{server.server_port}")
    checksum = hashlib.sha256(CONTENT).hexdigest()
    monkeypatch.setitem(datasets._FILES, "ais.rda", ("dr", "abc", checksum))
    monkeypatch.delenv("MFVS_DATA_DIR", raising=False)
    monkeypatch.setenv("MFVS_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield server
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once(server):
    assert datasets._fetch("ais.rda").read_bytes() == CONTENT
    datasets._fetch("ais.rda")
    assert server.requests == ["/dr/abc/data/ais.rda"]


def test_a_damaged_cache_is_fetched_again(server):
    datasets._fetch("ais.rda").write_bytes(b"damaged")
    assert datasets._fetch("ais.rda").read_bytes() == CONTENT


@pytest.mark.parametrize(
    "fault, error",
    [
        ({"status": 404}, datasets.DatasetUnavailable),
        ({"length": 1000}, datasets.DatasetUnavailable),
        ({"body": b"something else"}, datasets.DatasetCorrupt),
    ],
    ids=["not found", "cut short", "wrong checksum"],
)
def test_a_failure_says_what_to_do_and_leaves_nothing(server, tmp_path, fault, error):
    vars(server).update(fault)
    with pytest.raises(error, match="ais.rda into a folder, and set MFVS_DATA_DIR"):
        datasets.load_ais()
    assert not list(tmp_path.iterdir())


def test_the_users_folder_comes_first_and_is_never_overwritten(server, tmp_path, monkeypatch):
    own = tmp_path / "own" / "ais.rda"
    own.parent.mkdir()
    own.write_bytes(CONTENT)
    monkeypatch.setenv("MFVS_DATA_DIR", str(own.parent))
    assert datasets._fetch("ais.rda") == own

    own.write_bytes(b"edited")
    with pytest.raises(datasets.DatasetCorrupt, match="wrong checksum"):
        datasets.load_ais()
    assert own.read_bytes() == b"edited" and not server.requests
