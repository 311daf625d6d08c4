"""A fleet's `profile` column, which in a firm's own table may mean something else altogether."""

from lastleg.formats.files.located import Record
from lastleg.formats.files.source import ReadOptions
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.headers.matching import are_kinds_of_vehicle
from lastleg.formats.tables.usual_names import Strength


def settle_profiles(records: list[Record], context: TableContext, options: ReadOptions) -> None:
    """Spells each as the map does. One that the map lacks is a fault only if the user has asked for profiles.

    Otherwise the column is passed over. The data of the records maps each `Column` to its cell.
    """
    cells = [(record, column) for record in records for column in record.data if column.name == "profile"]
    if not cells or context.profiles is None:
        return
    spellings = {name.casefold(): name for name in context.profiles} | {name: name for name in context.profiles}
    known, unknown = list[str](), list[str]()
    for record, column in cells:
        text = str(record.data[column])
        name = spellings.get(text) or spellings.get(text.casefold())
        record.data[column] = name or record.data[column]
        (known if name else unknown).append(text)
    first, column = cells[0]
    if not unknown or context.has_several_profiles or column.strength == Strength.CHOSEN:
        return
    for record, own in cells:
        del record.data[own]
    said = f"{first.file}: passed over {column.header}, since the map has no profile {unknown[0]!r:.60}"
    if known or are_kinds_of_vehicle(unknown):
        options.warnings.append(f"{said}; so all vehicles travel alike")
    else:
        options.note(said)
