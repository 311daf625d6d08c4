"""How to read a firm's tables, as a zone or a scenario file keeps it."""

from dataclasses import replace

from lastleg.errors import InputError
from lastleg.formats.files.source import SETTINGS, ColumnChoice, ReadOptions
from lastleg.formats.tables.headers.names import check_fields, squashed
from lastleg.model.zone import TableSettings


def with_settings(options: ReadOptions, settings: TableSettings) -> ReadOptions:
    """What the options say already comes first."""
    kept = [
        ColumnChoice(field, header, "columns")
        for field, headers in settings.columns.items()
        for header in ([headers] if isinstance(headers, str) else headers)
        if squashed(header) not in map(squashed, options.ignored_columns)
    ]
    chosen = {choice.field for choice in options.columns}
    merged = replace(
        options,
        columns=[*options.columns, *(choice for choice in kept if choice.field not in chosen or choice.field == "id")],
        ignored_columns=[*options.ignored_columns, *settings.ignore_columns],
        **{name: getattr(options, name) or getattr(settings, name) for name in SETTINGS},
    )
    check_fields(merged)
    return merged


def require_chosen_headers(options: ReadOptions) -> None:
    """Once all files are read. A header that none of them has is a slip, which would leave its field empty."""
    for choice in options.columns:
        if squashed(choice.header) not in options.headers_found:
            raise InputError(
                f"{choice.origin} {choice.field}={choice.header}: no table has the header {choice.header!r}"
            )
