"""The templates, by name."""

import functools
import io
import zipfile

from xlrel.workbook.templates import examples
from xlrel.workbook.templates.form import Template

TEMPLATES: dict[str, Template] = {"blank": examples.BLANK, "bhattacharya": examples.BHATTACHARYA}


@functools.cache
def template_bytes(name: str) -> bytes:
    from xlrel.workbook.templates.building import build

    return build(TEMPLATES[name])


def is_template(data: bytes) -> bool:
    """Whether a file is a template as generated, and so holds nothing of the user's."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [(entry.filename, entry.CRC) for entry in archive.infolist()]
    except zipfile.BadZipFile:
        return False
    generated = (zipfile.ZipFile(io.BytesIO(template_bytes(name))) for name in TEMPLATES)
    return any(parts == [(entry.filename, entry.CRC) for entry in archive.infolist()] for archive in generated)
