"""Workbooks in and out. This is the only package that knows about cells."""
