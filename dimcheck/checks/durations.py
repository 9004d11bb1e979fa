"""Up to 1 kV the built-in Tk of 1 s is far longer than any real fault, so a failure on it alone proves nothing."""

from collections.abc import Callable, Sequence

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Conditions, Outcome
from dimcheck.language import Text
from dimcheck.model.ratings import Item


def failing_only_on_known_times(
    item: Item,
    conditions: Conditions,
    duties: Sequence[Duty],
    heated_by: Callable[[Sequence[Duty]], Outcome],
    doubt: Text,
) -> Outcome:
    """The outcome of all duties, with this `doubt` of a failure unless those of known duration fail it too."""
    outcome = heated_by(duties)
    uses_built_in_tk = conditions.bus.is_low_voltage and item.tk_s is None and conditions.project.tk_s is None
    if not uses_built_in_tk or not outcome.exceeds_limit:
        return outcome
    if timed := [duty for duty in duties if _has_known_duration(duty, item, conditions)]:
        sure = heated_by(timed)
        if sure.exceeds_limit:
            return sure
    return outcome._replace(doubt_of_failure=doubt)


def _has_known_duration(duty: Duty, item: Item, conditions: Conditions) -> bool:
    by_breaker = duty.breaker is not None and duty.breaker.tk_s is not None
    return by_breaker or conditions.all_buses[duty.bus].tk_s is not None or duty.heat(item).limited
