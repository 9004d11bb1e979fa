"""The formulas and tables of IEC 60364 for cables under load, as plain functions."""
