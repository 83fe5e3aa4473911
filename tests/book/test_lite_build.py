"""Where the site that runs in the browser gets its Python."""

import json
import shutil
from pathlib import Path

import pytest

from tests.book.lite import Visit, serve, under_sub_path
from tools import bytecode, lite, reader


def test_readers_get_a_pinned_pyodide_from_its_cdn_and_nothing_from_pypi(tmp_path, monkeypatch):
    monkeypatch.delenv("GPITS_PYODIDE", raising=False)
    monkeypatch.setattr(lite, "BUILD", tmp_path)  # which holds no Pyodide
    lite.build([], tmp_path / "lite")
    config = json.loads((tmp_path / "lite/jupyter-lite.json").read_text("utf-8"))
    [kernel] = config["jupyter-config-data"]["litePluginSettings"].values()
    options = kernel["loadPyodideOptions"]
    assert options["pyodideURL"] == "https://cdn.jsdelivr.net/pyodide/v0.27.7/full/pyodide.js"
    assert kernel["disablePyPIFallback"]
    assert (tmp_path / "lite/pypi" / reader.WHEEL).is_file()
    assert not (tmp_path / "lite/static/pyodide").exists()


@pytest.mark.browser
@pytest.mark.weekly
@pytest.mark.parametrize("compiled", [False, True])
def test_python_starts_from_another_host(chromium, site, tmp_path, monkeypatch, compiled):
    pyodide, book = lite.local_pyodide(), tmp_path / "html"
    shutil.copytree(site, book, ignore=shutil.ignore_patterns("lite"))
    monkeypatch.delenv("GPITS_PYODIDE")
    monkeypatch.setattr(lite, "BUILD", tmp_path)
    if compiled:  # as after `make pyodide`
        (tmp_path / "pyodide").symlink_to(pyodide)
    with serve(lambda path: pyodide / path[1:]) as cdn, serve(under_sub_path(book)) as server:
        monkeypatch.setattr(lite, "CDN", f"{cdn.address}/pyodide.js")
        lite.build([site / "_sources/chapters/index.ipynb"], book / "lite")
        with Visit(chromium, server, "index") as visit:
            visit.follow_link()
            visit.run_all()
            assert "<figure" in str(visit.notebook())
            assert (
                visit.execute("import json; print(json.__file__[-4:] == '.pyc')") == f"{compiled}\n"
            )
    assert any("/scipy-" in path for _, path in cdn.requests)


@pytest.mark.parametrize("lock", [None, '{"info": {"version": "0.26.0"}}'])
def test_a_folder_without_the_pinned_pyodide_is_refused(tmp_path, monkeypatch, lock):
    monkeypatch.setenv("GPITS_PYODIDE", str(tmp_path))
    if lock:
        (tmp_path / "pyodide-lock.json").write_text(lock)
    with pytest.raises(SystemExit, match=r"does not hold Pyodide 0\.27\.7\. Unpack"):
        lite.local_pyodide()


def test_the_release_of_pyodide_is_unpacked_where_it_is_looked_for(tmp_path, monkeypatch):
    (release := tmp_path / "source/pyodide").mkdir(parents=True)
    (release / "pyodide-lock.json").write_text(json.dumps({"info": {"version": lite.PYODIDE}}))
    archive = shutil.make_archive(str(tmp_path / "release"), "bztar", release.parent)
    lite.fetch_pyodide(tmp_path, Path(archive).as_uri())
    monkeypatch.setenv("GPITS_PYODIDE", str(tmp_path / "pyodide"))
    assert lite.local_pyodide() == tmp_path / "pyodide"


@pytest.mark.parametrize("node", ["absent", "failing"])
def test_a_build_goes_on_without_bytecode_and_says_so(tmp_path, monkeypatch, capsys, node):
    monkeypatch.setattr(bytecode, "BUILD", tmp_path)
    if node == "absent":
        monkeypatch.setenv("PATH", "")
    for _ in range(2):  # a failure must leave nothing that passes for a result
        assert not bytecode.write(tmp_path / "no pyodide", [], tmp_path / "site")
        assert "needs Node.js" in capsys.readouterr().out
    assert not (tmp_path / "site").exists()
