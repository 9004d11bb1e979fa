"""The short-circuit figures on a transformer's rating plate."""

from typing import NamedTuple

from dimcheck.iec60909.impedances import transformer_reactive_voltage, transformer_resistive_voltage
from dimcheck.model.network import Transformer, Transformer3W
from dimcheck.network.arrays import StudyArrays
from dimcheck.numerics import Floats, filled


class TransformerRatings(NamedTuple):
    """Each has an entry for each row of the sheet."""

    sr_mva: Floats
    uk_percent: Floats
    ur_percent: Floats

    @property
    def xt_pu(self) -> Floats:
        return transformer_reactive_voltage(uk_percent=self.uk_percent, ur_percent=self.ur_percent) / 100


def transformer_ratings(arrays: StudyArrays, pair: str = "") -> TransformerRatings:
    """Of the two-winding transformers, or of one pair of the three-winding ones. A blank uR follows from Pk."""
    record = Transformer3W if pair else Transformer
    suffix = f"_{pair}" if pair else ""
    sr_mva = arrays.column(record, f"sr{suffix}_mva")
    from_losses = transformer_resistive_voltage(pk_kw=arrays.column(record, f"pk{suffix}_kw"), sr_mva=sr_mva)
    return TransformerRatings(
        sr_mva=sr_mva,
        uk_percent=arrays.column(record, f"uk{suffix}_percent"),
        ur_percent=filled(arrays.column(record, f"ur{suffix}_percent"), from_losses),
    )
