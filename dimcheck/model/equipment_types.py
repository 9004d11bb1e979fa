"""The sheets of types. Each has those columns of its equipment that describe a product, and none is required."""

from typing import Annotated, Any

from pydantic import create_model

from dimcheck.model.columns import Named, Record, Sheet, fields_of
from dimcheck.model.network import Line, Transformer
from dimcheck.model.ratings import Switchgear

_NOT_OF_A_PRODUCT = ("name", "description", "in_service", "switchable", "length_km", "parallel", "design_current_a")


def _product_columns(equipment: type[Named]) -> Any:
    """A base class with the columns of `equipment` that a type can fill."""
    columns: dict[str, Any] = {
        key: (Annotated[equipment.model_fields[key].annotation | None, field.column], None)  # type: ignore[operator]
        for key, field in fields_of(equipment).items()
        if key not in _NOT_OF_A_PRODUCT and not field.column.refers_to
    }
    return create_model(f"{equipment.__name__}Columns", __base__=Named, **columns)


class LineType(_product_columns(Line)):  # type: ignore[misc]
    """The figures that a `Line` takes by naming this row as its `type`."""

    sheet = Sheet("Line types", "Typy vedení", "line_types", "network")


class TransformerType(_product_columns(Transformer)):  # type: ignore[misc]
    """The figures that a `Transformer` takes by naming this row as its `type`."""

    sheet = Sheet("Transformer types", "Typy transformátorů", "transformer_types", "network")


class SwitchgearType(_product_columns(Switchgear)):  # type: ignore[misc]
    """The ratings that a row of `Switchgear` takes by naming this row as its `type`."""

    sheet = Sheet("Switchgear types", "Typy přístrojů", "switchgear_types", "ratings")


TYPE_SHEETS: dict[type[Record], type[Named]] = {
    Line: LineType,
    Transformer: TransformerType,
    Switchgear: SwitchgearType,
}
"""The sheet of types that belongs to each sheet of equipment."""
