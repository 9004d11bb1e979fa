"""Some heat is only a bound, so that a failure on it alone proves nothing.

- Up to 1 kV the built-in Tk of 1 s is far longer than any real fault.
- A standard's limits for a fuse or a miniature breaker are wide where the device limits the current.
- Beyond 5 s a conductor gives off heat, which the formula leaves out.
"""

from collections.abc import Callable, Sequence

from dimcheck.checks.computed_times import doubt_of_clearing
from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Conditions, Outcome
from dimcheck.language import Text
from dimcheck.model.ratings import Conductor, Item
from dimcheck.protection.disconnection import Trouble


def failing_only_where_sure(
    item: Item,
    conditions: Conditions,
    duties: Sequence[Duty],
    heated_by: Callable[[Sequence[Duty]], Outcome],
    on_built_in_tk: Text | None = None,
) -> Outcome:
    """The outcome of all duties, with a doubt of its failure unless the sure ones fail it too.

    `on_built_in_tk` is that doubt for the built-in Tk. Without it, that Tk can fail the item.
    """
    outcome = heated_by(duties)
    outcome = outcome._replace(doubt=outcome.doubt or conditions.clearing_doubt)
    if not outcome.exceeds_limit:
        return outcome
    uses_built_in_tk = conditions.bus.is_low_voltage and item.tk_s is None and conditions.project.tk_s is None

    def doubt_of(duty: Duty) -> Text | None:
        if duty.cleared and not duty.cleared.can_fail:
            return _only_a_bound(duty, item)
        return on_built_in_tk if uses_built_in_tk and not _has_known_duration(duty, item, conditions) else None

    assert isinstance(outcome.case, Duty)
    doubt = doubt_of(outcome.case)
    if doubt is None:
        return outcome
    sure = [duty for duty in duties if doubt_of(duty) is None]
    on_sure_duties = heated_by(sure) if sure else None
    if on_sure_duties and on_sure_duties.exceeds_limit:
        return on_sure_duties
    cleared = outcome.case.cleared
    if cleared and cleared.device is None and not cleared.can_fail:  # it never ends, so it has no heat to show
        is_low_voltage = conditions.all_buses[cleared.case.bus].is_low_voltage
        is_to_neutral = is_low_voltage and cleared.case.fault == "1ph" and cleared.path == "phase"
        trouble = Trouble.TO_NEUTRAL_NEVER_CLEARED if is_to_neutral else Trouble.NEVER_CLEARED
        doubt = conditions.clearing_doubt or doubt_of_clearing({trouble: cleared.case})
        return (on_sure_duties or outcome)._replace(doubt=doubt, doubt_of_failure=doubt)
    return outcome._replace(doubt_of_failure=doubt)


def _only_a_bound(duty: Duty, item: Item) -> Text:
    cleared = duty.cleared
    assert cleared is not None
    name = cleared.device.name if cleared.device else "–"
    if cleared.wide_bounds_of and isinstance(item, Conductor):
        return Text(
            "It does not bear the most that the standard allows '{name}'. "
            "Enter the maker's Let-through for it, or take a larger section.",
            name=cleared.wide_bounds_of,
        )
    if cleared.wide_bounds_of:
        return Text(
            "It does not bear the most that the standard allows '{name}'. Enter the maker's Let-through for it.",
            name=cleared.wide_bounds_of,
        )
    return Text(
        "It is too hot only after 5 s, where the formula no longer holds: '{name}' takes {time:.3g} s. "
        "Give that device a lower In or pickup.",
        name=name,
        time=cleared.time_s,
    )


def _has_known_duration(duty: Duty, item: Item, conditions: Conditions) -> bool:
    if duty.cleared and not duty.cleared.on_typed_time:
        return True
    by_breaker = duty.breaker is not None and duty.breaker.tk_s is not None
    rests_on_tk = duty.cleared is not None or (duty.limiter is not None and duty.limiter.rests_on_tk)
    is_limited = duty.heat(item).limited and not rests_on_tk
    return by_breaker or conditions.all_buses[duty.bus].tk_s is not None or is_limited
