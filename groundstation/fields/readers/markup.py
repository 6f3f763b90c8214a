"""XML as people save it: any encoding, any namespace, any letter case."""

from __future__ import annotations

import codecs
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from groundstation.errors import BadInputError
from groundstation.files import decode

MAX_NESTING = 200


def parse_xml(data: bytes, name: object) -> Element:
    """The root element. Tags and attribute names come back in lower case and without their namespace."""
    text, certain = decode(data)
    declared = re.match(r"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", text)
    if declared and not certain:
        try:
            if not codecs.lookup(declared[1]).name.startswith("utf"):
                text = data.decode(declared[1], "replace")
        except (LookupError, UnicodeError):
            raise BadInputError(f"{name} is in the unknown encoding {declared[1]}. Save it as UTF-8.") from None
    if "<!ENTITY" in text:
        raise BadInputError(f"{name} declares XML entities, which plot files never need. Export it again.")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise BadInputError(f"{name} is not valid XML: {error}. Export it again.") from None
    level = [root]
    for _ in range(MAX_NESTING):
        for element in level:
            element.tag = element.tag.rpartition("}")[2].lower()
            element.attrib = {key.rpartition("}")[2].lower(): value for key, value in element.attrib.items()}
        level = [child for element in level for child in element]
    if level:
        raise BadInputError(f"{name} nests deeper than the limit of {MAX_NESTING}. Flatten its folders.")
    return root
