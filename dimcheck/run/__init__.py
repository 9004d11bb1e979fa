"""One study from end to end: its currents, checks, remedies and headroom, gathered in a `Result`."""
