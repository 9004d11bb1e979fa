"""A large run builds millions of small objects that stay alive, and Python would search them over and over."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_PER_COLLECTION = 200_000


@contextmanager
def collected_seldom() -> Iterator[None]:
    before = gc.get_threshold()
    if 0 < before[0] < OBJECTS_PER_COLLECTION:
        gc.set_threshold(OBJECTS_PER_COLLECTION)
        try:
            yield
        finally:
            gc.set_threshold(*before)
    else:  # the program has its own setting, or another thread is checking
        yield
