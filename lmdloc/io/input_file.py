"""A user's file: read once, and known by its content rather than by its name."""

import io
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from lmdloc.io.files import PathLike, read_bytes, refuse_if_too_large
from lmdloc.io.foreign_formats import ZIP, refuse_foreign_format
from lmdloc.io.json_files import parse_json
from lmdloc.io.options import ReadOptions, spelled
from lmdloc.model.validation import InputError

CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1257), 932, 949)]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gb18030", *CODE_PAGES]
HEAD_BYTES, DETECTED_BYTES = 2**16, 2**22
OBJECTS_A_ROW = 3  # A feature, its geometry and its properties.


class InputFile:
    """The bytes of a file in a format that is read, and their text."""

    def __init__(self, path: PathLike, options: ReadOptions, is_matrix: bool = False) -> None:
        self.path, self.options, self.is_matrix = path, options, is_matrix
        self.content = read_bytes(path)
        refuse_foreign_format(self.content, path)
        self.is_workbook = self.content.startswith(ZIP)

    def __str__(self) -> str:
        return str(self.path)

    @cached_property
    def encoding(self) -> str:
        import chardet

        if given := self.options.encoding:
            return given
        found = chardet.detect(self.content, max_bytes=DETECTED_BYTES, include_encodings=ENCODINGS)
        name = (found["encoding"] or "utf-8").lower()
        if not name.startswith("utf"):
            self.options.notify(f"{self} is in the code page {name}; see {spelled('encoding')}")
        return name

    def lines(self) -> Iterator[str]:
        """Yield the text as it is asked for, since a matrix may be huge."""
        try:
            lines = io.TextIOWrapper(io.BytesIO(self.content), self.encoding, newline="")
            yield lines.readline().removeprefix("\ufeff")
            yield from lines
        except LookupError:
            raise InputError(f"{self.encoding!r} is not an encoding; try cp1252 or utf-8") from None
        except UnicodeError:
            raise InputError(
                f"{self} is not all in {self.encoding}; save it as UTF-8, or give its "
                f"{spelled('encoding')}"
            ) from None

    @cached_property
    def head(self) -> bytes:
        """The start without a byte-order mark or the zeros of UTF-16, to search for plain words."""
        return self.content[:HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")

    @property
    def is_json(self) -> bool:
        is_named_so = Path(self.path).suffix.lower() in (".json", ".geojson")
        return is_named_so or bool(re.match(rb'\{\s*["}]|\[\s*[\[{\]]', self.head))

    @cached_property
    def document(self) -> Any:
        """The content, as JSON."""
        if not self.is_matrix:
            refuse_if_too_large(self, self.content.count(b"{") // OBJECTS_A_ROW)
        elif first_row := re.search(rb"\[\s*\[([^\[\]{]*)", self.head):
            refuse_if_too_large(self, columns=first_row[1].count(b",") + 1)
        return parse_json("".join(self.lines()), self)
