"""The sheets of types. Each has the columns of its host that describe a product, and none is required."""

from typing import Annotated, Any

from pydantic import create_model

from dimcheck.model.columns import Named, Record, Sheet, fields_of
from dimcheck.model.network import Line, Transformer
from dimcheck.model.ratings import Switchgear

_OF_THE_ROW = ("name", "description", "in_service", "length_km", "parallel")


def _type_sheet(host: type[Named], name: str, czech: str) -> type[Named]:
    columns: dict[str, Any] = {
        key: (Annotated[host.model_fields[key].annotation | None, field.column], None)  # type: ignore[operator]
        for key, field in fields_of(host).items()
        if key not in _OF_THE_ROW and not field.column.refers_to
    }
    record = create_model(f"{host.__name__}Type", __base__=Named, **columns)
    record.sheet = Sheet(name, czech, "", host.sheet.group)
    return record


TYPE_SHEETS: dict[type[Record], type[Named]] = {
    Line: _type_sheet(Line, "Line types", "Typy vedení"),
    Transformer: _type_sheet(Transformer, "Transformer types", "Typy transformátorů"),
    Switchgear: _type_sheet(Switchgear, "Switchgear types", "Typy přístrojů"),
}
