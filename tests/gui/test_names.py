import re
from collections import Counter
from pathlib import Path

import groundstation


def classes_in(folder):
    texts = (path.read_text("utf-8") for path in folder.rglob("*.py"))
    return Counter(name for text in texts for name in re.findall(r"^class (\w+)", text, re.MULTILINE))


def test_no_class_of_the_window_shares_its_name_with_another_in_the_package():
    package = Path(groundstation.__file__).parent
    everywhere = classes_in(package)
    assert [name for name in classes_in(package / "gui") if everywhere[name] > 1] == []
