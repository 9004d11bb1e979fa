"""dimcheck check and dimcheck currents."""

from functools import partial

from dimcheck.app.checking import CheckRequest, Computed, check_file
from dimcheck.app.listener import Rejected
from dimcheck.cli import exit_codes, summary
from dimcheck.cli.terminal import Terminal
from dimcheck.language import Refusal


class Job(CheckRequest):
    """A request that runs in the terminal."""

    def run(self, terminal: Terminal | None = None) -> int:
        """Do the job once, and give its exit code."""
        terminal = terminal or Terminal(self.language, json=self.json)
        try:
            checked = check_file(self, terminal, on_computed=partial(self._show, terminal))
        except Rejected:
            return exit_codes.BAD_INPUT
        except Refusal as refusal:
            terminal.refused(refusal)
            return exit_codes.BAD_INPUT
        if checked.refusals:
            return exit_codes.BAD_INPUT
        return exit_codes.OF_VERDICT[checked.computed.result.verdict] if self.with_checks else exit_codes.OK

    def _show(self, terminal: Terminal, computed: Computed) -> None:
        terminal.problems(computed.warnings)
        if computed.changes is not None:
            summary.show_changes(terminal, computed.changes, brief=True)
            terminal.say()
        if self.with_checks:
            summary.show_checks(terminal, computed.result)
        else:
            summary.show_currents(terminal, computed.result)
