import re
from graphlib import TopologicalSorter

from fishwar.sources import PACKAGE


def test_no_folders_import_each_other():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    imports = {}
    for folder in folders:
        code = "".join(path.read_text() for path in (PACKAGE / folder).rglob("*.py"))
        imports[folder] = set(re.findall(r"from fishwar(?:\.| import )(\w+)", code)) & folders
        imports[folder].discard(folder)
    assert set(TopologicalSorter(imports).static_order()) == folders
