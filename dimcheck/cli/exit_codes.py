"""What a command tells the script that runs it."""

OK = 0
FAILED = 1
BAD_INPUT = 2
INCOMPLETE = 3
CRASH = 70
"""Never 1: a script must not take a crash for a failed check."""
INTERRUPTED = 130

OF_VERDICT = {"pass": OK, "fail": FAILED, "incomplete": INCOMPLETE}
