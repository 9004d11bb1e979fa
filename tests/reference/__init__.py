"""A slow, dense solver in ohms, written from the standard's formulas. It shares no code with the product."""

from tests.reference.solver import CASES, FAULTS, FIELDS, Reference

__all__ = ["CASES", "FAULTS", "FIELDS", "Reference"]
