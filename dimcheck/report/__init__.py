"""The outputs: PDF, HTML, xlsx and JSON. Nothing is computed here."""
