"""The parts of a workbook, found by following its relationships, as the Open Packaging Conventions ask.

A part may have any name. openpyxl looks for the styles under their usual name only, and without them reads 5 % as 0.05
and a date as a number. It also passes over a sheet whose name is spelt another way in the archive. So it gets a copy
in which each part is where it looks.
"""

import io
import posixpath
import zipfile
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_USUAL_NAMES = {
    "officeDocument": "xl/workbook.xml",
    "sharedStrings": "xl/sharedStrings.xml",
    "styles": "xl/styles.xml",
}

MAIN_PART = _USUAL_NAMES["officeDocument"]


class Parts(NamedTuple):
    """A workbook with the usual names, and the name of each sheet's part."""

    contents: bytes
    of_sheet: dict[str, str]


class _Link(NamedTuple):
    kind: str
    target: str


def usual_parts(archive: zipfile.ZipFile) -> Parts | None:
    """None if the archive is no Excel workbook. A damaged one raises any kind of error."""
    names = {_key(name): name for name in archive.namelist()}
    main = _part_of_kind("officeDocument", _links(archive, names, ""), names)
    if main is None or main.endswith(".bin"):
        return None
    book = ElementTree.fromstring(_xml(archive, main))
    if not book.tag.endswith("}workbook"):
        return None
    links = _links(archive, names, main)
    new_names = {main: MAIN_PART}
    content_types = {MAIN_PART: "sheet.main"}
    for kind in ("sharedStrings", "styles"):
        if part := _part_of_kind(kind, links, names):
            new_names[part] = _USUAL_NAMES[kind]
            content_types[_USUAL_NAMES[kind]] = kind

    of_sheet = {}
    relationships = ElementTree.Element("Relationships", xmlns=f"{_PACKAGE}/relationships")
    for number, sheet in enumerate(book.iterfind("{*}sheets/{*}sheet")):
        if not (link_id := sheet.get(f"{{{_RELATIONSHIP}}}id")):
            continue
        new_name = f"xl/worksheets/sheet{number}.xml"
        if links[link_id].kind == "worksheet":  # A chart has no cells, and openpyxl passes over a part that is absent.
            new_name = new_names.setdefault(_present(links[link_id], names), new_name)
            of_sheet[sheet.attrib["name"]] = new_name
        link = {"Id": link_id, "Type": f"{_RELATIONSHIP}/worksheet", "Target": f"/{new_name}"}
        ElementTree.SubElement(relationships, "Relationship", link)

    types = ElementTree.Element("Types", xmlns=f"{_PACKAGE}/content-types")
    for name, kind in content_types.items():
        ElementTree.SubElement(types, "Override", PartName=f"/{name}", ContentType=f"{_CONTENT_TYPE}.{kind}+xml")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        copy.writestr("[Content_Types].xml", ElementTree.tostring(types))
        copy.writestr("xl/_rels/workbook.xml.rels", ElementTree.tostring(relationships))
        for old_name, new_name in new_names.items():
            copy.writestr(new_name, _xml(archive, old_name))
    return Parts(file.getvalue(), of_sheet)


def _key(name: str) -> str:
    """Names of parts are alike in any letter case, and with or without escapes."""
    return posixpath.normpath("/" + unquote(name).replace("\\", "/").lstrip("/")).lower()


def _links(archive: zipfile.ZipFile, names: dict[str, str], part: str) -> dict[str, _Link]:
    """What a part refers to, by id. The part without a name is the package itself."""
    folder, file = posixpath.split(part.replace("\\", "/"))
    listed_in = names.get(_key(f"{folder}/_rels/{file}.rels"))
    links = ElementTree.fromstring(_xml(archive, listed_in)) if listed_in else ()
    return {
        link.attrib["Id"]: _Link(link.attrib["Type"].rpartition("/")[2], posixpath.join(folder, link.attrib["Target"]))
        for link in links
    }


def _part_of_kind(kind: str, links: dict[str, _Link], names: dict[str, str]) -> str | None:
    link = next((link for link in links.values() if link.kind == kind), None)
    # Some programs list shared strings or styles that they do not write, or write them without listing them.
    return (names.get(_key(link.target)) if link else None) or names.get(_key(_USUAL_NAMES[kind]))


def _present(link: _Link, names: dict[str, str]) -> str:
    if _key(link.target) not in names:
        raise ValueError(f"its part {link.target} is missing")
    return names[_key(link.target)]


def _xml(archive: zipfile.ZipFile, name: str) -> bytes:
    xml = archive.read(name)
    if b"<!DOCTYPE" in xml[:65_536].replace(b"\0", b""):
        raise ValueError("it declares XML entities, which no spreadsheet program does")
    return xml
