"""Orders' labels and families' attributes as columns."""

from collections.abc import Callable, Mapping, Sequence

from taktline.formats.tables.layout import Column, label_column
from taktline.formats.tables.saving import Sheet
from taktline.formats.tables.texts import cell_of


def with_labels(
    sheet: Sheet,
    labels_by_row: Sequence[Mapping[str, str]],
    column: Callable[[str], Column] = label_column,
    cell: Callable[[str], str] = cell_of,
) -> Sheet:
    names = sorted({name for labels in labels_by_row for name in labels})
    kinds = sheet.kinds | {column(name).names[0]: "text" for name in names}
    rows = [
        [*row, *(cell(labels[name]) if name in labels else None for name in names)]
        for row, labels in zip(sheet.rows, labels_by_row, strict=True)
    ]
    return Sheet(sheet.name, kinds, rows)
