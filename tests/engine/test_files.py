import os
import stat
import sys
from pathlib import Path

import pytest

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin import files

# os.access says that root may write to /proc, as on Windows it says of every folder.
LOCKED = Path(os.environ.get("WDN_LOCKED_FOLDER", "/proc"))
ONE_PIPE = "[JUNCTIONS]\nJ1 0 10\n[RESERVOIRS]\nR1 50\n[PIPES]\nP1 R1 J1 1000 150 100\n[OPTIONS]\nUnits LPS\n"


def test_a_folder_without_write_access_is_found_out_and_writing_there_ends(tmp_path):
    assert LOCKED.is_dir() and not files.can_write(LOCKED / "new" / "report.html")
    with pytest.raises(OSError):
        files.write_whole(LOCKED / "report.html", "text")
    assert files.can_write(tmp_path / "new" / "report.html") and not list(tmp_path.iterdir())


def test_a_file_has_the_rights_of_any_other_in_its_folder(tmp_path):
    (tmp_path / "plain").write_text("")
    for content in ("old", b"new"):
        files.write_whole(tmp_path / "report", content)
    assert (tmp_path / "report").read_text() == "new" and len(list(tmp_path.iterdir())) == 2
    assert len({stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()}) == 1


@pytest.mark.parametrize("short_names", [True, False])
def test_a_temporary_folder_outside_the_code_page(short_names, tmp_path, monkeypatch):
    folder = tmp_path / "Пользователь 水"
    folder.mkdir()
    (folder / "a.inp").write_text(ONE_PIPE)
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    if not short_names:
        monkeypatch.setattr(files, "_short_name", str)
        with files.folder_for_c() as taken:
            assert (taken.parent == folder) == (sys.platform != "win32")
    assert wdn.simulate(folder / "a.inp").details.min_pressure_m == pytest.approx(45.702, abs=1e-3)
    assert [path.name for path in folder.iterdir()] == ["a.inp"]
