"""Files that are given as tables, but are of a kind that is not read. Each is called by its name."""

import re

from ots.errors import InputError

# How each kind begins. YAML has no mark, but its first lines are keys, of which one opens a block.
_KINDS = {
    "a DWG drawing": rb"AC10\d\d\0",
    "a DXF drawing": rb"AutoCAD Binary DXF|\s*0\s*\n\s*SECTION\b",
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|P[25]\n(#.*\n)?\d+ \d+\s",
    "a STEP or IFC model": rb"ISO-10303-21",
    "a database": rb"SQLite format 3|\0\x01\0\0Standard (Jet|ACE)",
    "a Parquet file": rb"PAR1\x15",
    "a compressed archive": rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a",
    "JSON": rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:',
    "YAML": rb"%YAML|((#.*|---\s*|[\w-]+: [^\n]*|\r?)\n){0,50}[\w-]+: *\r?\n( +(- +)?[\w-]+:\s| *- +\S)",
}


def refuse_foreign(name: str, data: bytes, role: str) -> None:
    start = data[:4096].removeprefix(b"\xef\xbb\xbf")
    kind = next((kind for kind, mark in _KINDS.items() if re.match(mark, start)), None)
    # A table may have notes above it that look like YAML.
    if kind == "YAML" and re.search(rb"(?m)^[^\s#%:.-][^:\n]*\n", start):
        return
    if kind and role == "rails":
        cure = "Save it as DXF." if "DWG" in kind else "Give a table of rails, or a LIF, openTCS or DXF file."
        raise InputError(f"{name}: this is {kind}, which is not read as a track. {cure}")
    if kind:
        cure = "Give it as network.rails." if "DXF" in kind else "Save the table as CSV or as a workbook."
        raise InputError(f"{name}: this is {kind}, which is not read as the {role}. {cure}")
