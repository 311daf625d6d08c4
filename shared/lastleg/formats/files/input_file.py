"""One input file. It is read, decoded and parsed at most once, however many readers look at it."""

import copy
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from lastleg.formats.files.located import Record, read_json_values
from lastleg.formats.files.source import ReadOptions, decode, fail, name_of, read_bytes

Made = TypeVar("Made")


class InputFile:
    def __init__(self, path: Path, options: ReadOptions | None = None) -> None:
        self.path, self.options, self.name = path, options or ReadOptions(), name_of(path)
        self._made: dict[object, Any] = {}

    def beside(self, name: str, options: ReadOptions | None = None) -> "InputFile":
        """A file that this one names."""
        return InputFile(self.path.parent / name, options or self.options)

    def read_with(self, options: ReadOptions) -> "InputFile":
        """What either of the two has read stays read for both."""
        same = copy.copy(self)
        same.options = options
        return same

    def once(self, make: Callable[..., Made], *arguments: object) -> Made:
        """Later calls with that function get its first result."""
        if make not in self._made:
            self._made[make] = make(*arguments)
        return cast(Made, self._made[make])

    @property
    def content(self) -> bytes:
        return self.once(read_bytes, self.path, self.options)

    @property
    def text(self) -> str:
        return self.once(decode, self.content, self.name, self.options)

    @property
    def is_json(self) -> bool:
        return self.text.lstrip()[:1] in ("{", "[") or self.path.suffix.lower() in (".json", ".jsonl", ".ndjson")

    @property
    def json_values(self) -> list[Record]:
        return self.once(read_json_values, self.text, self.name)

    @property
    def document(self) -> Record:
        """The one JSON object that it holds."""
        if len(self.json_values) != 1 or not isinstance(self.json_values[0].data, dict):
            raise fail(self.name, None, "expected one JSON object" if self.json_values else "the file is empty")
        return self.json_values[0]
