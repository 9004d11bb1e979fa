import logging

import pytest

import dimcheck
from dimcheck.files import shipped


@pytest.fixture(scope="session")
def plant():
    return dimcheck.check(dimcheck.load(shipped("workbooks") / "plant.xlsx"))


@pytest.fixture(scope="session")
def extended():
    return dimcheck.check(dimcheck.load(shipped("workbooks") / "plant-extended.xlsx"))


@pytest.fixture(scope="session", autouse=True)
def no_weasyprint_warnings():
    """WeasyPrint logs a fault and goes on, so a test would never see it."""

    class Fail(logging.Handler):
        def emit(self, record):
            pytest.fail(f"WeasyPrint: {record.getMessage()}")

    handler = Fail(logging.WARNING)
    logging.getLogger("weasyprint").addHandler(handler)
    yield handler
    logging.getLogger("weasyprint").removeHandler(handler)
