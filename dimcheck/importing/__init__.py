"""Fills a new workbook from what the user has: an older workbook, a report, or a pandapower file."""
