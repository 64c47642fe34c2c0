"""The elements of an XML file, each with its line. No entity is ever expanded."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from ses_ros.errors import InputError
from ses_ros.files.document import Bare, Entry
from ses_ros.files.limits import MAX_NESTING, MAX_XML_BYTES, MAX_XML_ELEMENTS
from ses_ros.files.text import Text, shown

XML_START = re.compile(r"^<(\?xml|!--|!DOCTYPE|\w+\s+\w+\s*=|\w+\s*$|model\b)", re.IGNORECASE)
_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>", re.IGNORECASE)


@dataclass(slots=True)
class Attribute(Entry):
    """An attribute's value."""

    line: int = 0

    def error(self, cause: str) -> InputError:
        """The error that blames its element's line."""
        return self.text.error(self.line, cause)


@dataclass(eq=False)
class Element:
    """An XML element. Tags and attribute names are matched ignoring letter case."""

    text: Text
    line: int
    tag: str
    attributes: dict[str, str]
    children: list[Element] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        """The error that blames this element's line."""
        return self.text.error(self.line, cause)

    def all(self, tag: str) -> list[Element]:
        """The children with this tag."""
        return [child for child in self.children if child.tag == tag.lower()]

    def get(self, *names: str) -> Attribute | None:
        """The first of the named attributes that the element has, or None."""
        for name in names:
            if (value := self.attributes.get(name.lower())) is not None:
                return Attribute(self.text, Bare(value), (name,), self.line)
        return None

    def __getitem__(self, name: str) -> Attribute:
        if (found := self.get(name)) is None:
            raise self.error(f"this {shown(self.tag)} has no {name}")
        return found


def parse_xml(text: Text) -> Element:
    """Parses XML within the size limits and returns its root. A title and comments are allowed."""
    if len(text.content) > MAX_XML_BYTES:
        raise text.error(None, f"it is larger than XML's limit of {MAX_XML_BYTES // 2**20} MiB")
    if text.content.count("<") - text.content.count("</") > MAX_XML_ELEMENTS:
        raise text.error(None, f"more elements than the limit of {MAX_XML_ELEMENTS}")
    # The text is decoded already, and a declaration must not follow a blank line.
    content = _DECLARATION.sub(
        lambda found: "\n" * found[0].count("\n"),
        text.without_title(XML_START).without_comments().content,
        count=1,
    )
    parser, path = expat.ParserCreate("utf-8"), [Element(text, 1, "", {})]

    def begin(tag: str, attributes: dict[str, str]) -> None:
        named = {name.lower(): value for name, value in attributes.items()}
        element = Element(text, parser.CurrentLineNumber, tag.rpartition(":")[2].lower(), named)
        if len(path) > MAX_NESTING:
            raise element.error(f"it nests deeper than the limit of {MAX_NESTING}")
        path[-1].children.append(element)
        path.append(element)

    def refuse_doctype(*_: object) -> None:
        raise text.error(parser.CurrentLineNumber, "a DOCTYPE, and so any entity, is not allowed")

    parser.StartElementHandler, parser.EndElementHandler = begin, lambda _: path.pop()
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(content.encode(), True)
    except expat.ExpatError as error:
        is_cut = error.lineno >= text.last_line and len(path) > 1
        cause = "the XML is cut short" if is_cut else "bad XML"
        line = min(error.lineno, text.last_line)
        raise text.error(line, f"{cause}: {expat.ErrorString(error.code)}") from None
    return path[0].children[0]
