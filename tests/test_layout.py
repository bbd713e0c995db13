import re
import subprocess
import sys
from graphlib import TopologicalSorter

from fishwar.storage.digests import PACKAGE
from fishwar.storage.formats import FORMAT


def test_no_folders_import_each_other():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    imports = {}
    for folder in folders:
        code = "".join(path.read_text() for path in (PACKAGE / folder).rglob("*.py"))
        imports[folder] = set(re.findall(r"from fishwar(?:\.| import )(\w+)", code)) & folders
        imports[folder].discard(folder)
    assert set(TopologicalSorter(imports).static_order()) == folders


def test_the_first_release_s_import_of_the_format_leaves_sweep_a_function():
    code = (
        "from fishwar.sweep.cube import FORMAT; import fishwar; "
        "print(FORMAT, callable(fishwar.sweep))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == f"{FORMAT} True\n"
