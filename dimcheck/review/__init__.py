"""Comparing revisions, signing reports, and verifying them."""
