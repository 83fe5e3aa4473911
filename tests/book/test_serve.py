"""The server that shows the built site."""

import mimetypes
from threading import Thread
from urllib.request import urlopen

import pytest

from tools import serve
from tools.__main__ import main


def test_scripts_keep_their_type_whatever_the_system_says(tmp_path, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_: ("text/plain", None))  # as on Windows
    (tmp_path / "app.js").write_text("")
    with serve.server(tmp_path, 0) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        host, port = server.server_address
        with urlopen(f"http://{host}:{port}/app.js") as response:
            kind = response.headers["Content-Type"]
        server.shutdown()
        with pytest.raises(SystemExit, match=f"Cannot use port {port}"):
            serve.server(tmp_path, port)
    assert (host, kind) == ("127.0.0.1", "text/javascript")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("serve eighty", "not a port"),
        ("serve 70000", "not a port"),
        ("serve 8000 8001", "unrecognized arguments: 8001"),
        ("page absent", "no chapters/absent.md"),
    ],
)
def test_a_wrong_argument_is_named_before_any_build(monkeypatch, capsys, arguments, message):
    monkeypatch.setattr("sys.argv", ["tools", *arguments.split()])
    with pytest.raises(SystemExit):
        main()
    assert message in capsys.readouterr().err
