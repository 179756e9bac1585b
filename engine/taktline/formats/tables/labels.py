"""Orders' labels as columns."""

from collections.abc import Mapping, Sequence

from taktline.formats.tables.layout import label_column
from taktline.formats.tables.saving import Sheet
from taktline.formats.tables.texts import cell_of


def with_labels(sheet: Sheet, labels_by_row: Sequence[Mapping[str, str]]) -> Sheet:
    names = sorted({name for labels in labels_by_row for name in labels})
    kinds = sheet.kinds | {label_column(name).names[0]: "text" for name in names}
    rows = [
        [*row, *(cell_of(labels[name]) if name in labels else None for name in names)]
        for row, labels in zip(sheet.rows, labels_by_row, strict=True)
    ]
    return Sheet(sheet.name, kinds, rows)
