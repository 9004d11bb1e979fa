"""What is written beside buses, elements and the stubs of branches that leave a sheet."""

from collections.abc import Mapping
from math import isfinite

from dimcheck.language import Language, Text, number
from dimcheck.model.loads import Load
from dimcheck.model.network import EarthingTransformer, Element, Line, Transformer, Transformer3W
from dimcheck.model.sources import INFINITE_KA, Converter, Generator, Motor
from dimcheck.model.vector_group import spelled
from dimcheck.report.diagram.lettering import Label, Run, label, wrapped
from dimcheck.report.diagram.scheme import Branch, Node, Subject
from dimcheck.report.figures import NOT_COMPUTED, fixed, significant

FAILING_MARK = "✗"
CHANGED_MARK = "Δ"

_NAME_MM = 24.0
_NAME_LINES = 3
_MOST_FAILING = 5
_WIDEST_SHEET_NUMBER = 8888


class Captions:
    """Labels in one language. They are kept, because a sheet is laid out several times before it is full."""

    def __init__(self, language: Language, remarks: Mapping[Subject, str] | None = None) -> None:
        self.language = language
        self._remarks = remarks or {}
        self._buses: dict[tuple[Node, int], Label] = {}
        self._elements: dict[Branch, Label] = {}
        self._stubs: dict[Node, Label] = {}
        self._widest_where = max(map(self._where, (None, _WIDEST_SHEET_NUMBER)), key=lambda run: run.width_mm)

    def bus(self, node: Node) -> Label:
        key = (node, node.parts)  # a bus is cut into parts only after it has been tried whole
        if key not in self._buses:
            lines = wrapped(_marked(node.bus.name, node.changed), "bold", _NAME_MM, _NAME_LINES)
            if node.parts > 1:
                lines.append(self._run(Text("part {part} of {parts}", part=node.part, parts=node.parts)))
            phases = " 1~" if node.bus.is_single_phase else ""
            lines.append(Run(f"{number(node.bus.un_kv, self.language)} kV{phases}"))
            if node.bus.earthing:
                electrode = f", RA {number(node.bus.ra_ohm, self.language)} Ω" if node.bus.ra_ohm else ""
                lines.append(Run(f"{node.bus.earthing}{electrode}"))
            if not node.idle or node.ikss_ka > 0:
                lines += [Run(f"Ik″ {self._current(node.ikss_ka)}"), Run(f"ip {self._current(node.ip_ka)}")]
            lines += self._under_load(node)
            self._buses[key] = label(lines + self._remark(node.subject), self._failing(node.failing))
        return self._buses[key]

    def element(self, branch: Branch) -> Label:
        if branch not in self._elements:
            lines = wrapped(_marked(branch.element.name, branch.changed), "plain", _NAME_MM, _NAME_LINES)
            for datum in self._data(branch.element):
                lines += wrapped(datum, "plain", _NAME_MM, 2)
            self._elements[branch] = label(lines + self._remark(branch.subject), self._failing(branch.failing))
        return self._elements[branch]

    def stub(self, far: Node, sheet: int | None) -> Label:
        return label([*self.stub_room(far).lines[:-1], self._where(sheet)])

    def stub_room(self, far: Node) -> Label:
        """A label as large as that of the stub, whichever sheet the far bus ends up on."""
        if far not in self._stubs:
            self._stubs[far] = label([*wrapped(far.bus.name, "bold", _NAME_MM, _NAME_LINES), self._widest_where])
        return self._stubs[far]

    def _under_load(self, node: Node) -> list[Run]:
        lines = []
        if len(node.loads) > 1:
            lines.append(self._run(Text("loads: {count}", count=len(node.loads))))
        elif node.loads:
            lines.append(self._run(Text("load {size}", size=self._size(node.loads[0]))))
        if node.drop_percent is not None:
            lines.append(Run(f"Δu {fixed(node.drop_percent, self.language)} %"))
        return lines

    def _size(self, load: Load) -> str:
        if load.i_a is not None:
            return self._quantity(load.i_a / 1000, "kA", "A")
        if load.s_mva is not None:
            return self._quantity(load.s_mva, "MVA", "kVA")
        if load.q_mvar and not load.p_mw:
            return self._quantity(load.q_mvar, "Mvar", "kvar")
        return self._quantity(load.p_mw or 0.0, "MW", "kW")

    def _remark(self, subject: Subject) -> list[Run]:
        return [Run(self._remarks[subject], "bold")] if subject in self._remarks else []

    def _where(self, sheet: int | None) -> Run:
        return self._run(Text("not drawn") if sheet is None else Text("sheet {number}", number=sheet))

    def _run(self, text: Text) -> Run:
        return Run(text.render(self.language))

    def _current(self, current_ka: float) -> str:
        if current_ka > INFINITE_KA / 2:
            return "∞"
        return f"{significant(current_ka, self.language)} kA" if isfinite(current_ka) else NOT_COMPUTED

    def _failing(self, names: list[str]) -> list[Run]:
        shown = names if len(names) <= _MOST_FAILING else names[: _MOST_FAILING - 1]
        lines = [run for name in shown for run in wrapped(f"{FAILING_MARK} {name}", "failing", _NAME_MM + 2, 2)]
        if len(shown) < len(names):
            more = Text("and {count} more", count=len(names) - len(shown))
            lines.append(Run(more.render(self.language), "failing"))
        return lines

    def _data(self, element: Element) -> list[str]:
        """The entries by which an engineer knows an element."""
        if isinstance(element, Transformer | Transformer3W):
            sr_mva = element.sr_mva if isinstance(element, Transformer) else element.sr_hv_mv_mva
            return [self._quantity(sr_mva, "MVA", "kVA"), *filter(None, [spelled(element.vector_group or "")])]
        if isinstance(element, Line):
            size = element.cross_section_mm2 and f"{number(element.cross_section_mm2, self.language)} mm²"
            cable = element.cable or (size and f"{size} {element.material or ''}".strip())
            return [self._quantity(element.length_km, "km", "m", element.parallel), *([cable] if cable else [])]
        if isinstance(element, Motor):
            if element.pr_mw is not None:
                return [self._quantity(element.pr_mw, "MW", "kW", element.count)]
            if element.sr_mva is not None:
                return [self._quantity(element.sr_mva, "MVA", "kVA", element.count)]
            return [self._quantity((element.ir_a or 0.0) / 1000, "kA", "A", element.count)]
        if isinstance(element, EarthingTransformer):
            ohms = {"X0": element.x0_ohm, "RN": element.rn_ohm, "XN": element.xn_ohm}
            return [f"{symbol} {number(ohm, self.language)} Ω" for symbol, ohm in ohms.items() if ohm]
        if isinstance(element, Generator):
            return [self._quantity(element.sr_mva, "MVA", "kVA", element.count)]
        if isinstance(element, Converter) and element.grid_forming:
            return [self._quantity(element.sr_mva, "MVA", "kVA"), Text("grid-forming").render(self.language)]
        if isinstance(element, Converter):
            return [self._quantity(element.sr_mva, "MVA", "kVA")]
        return []

    def _quantity(self, value: float, unit: str, thousandth: str, count: int = 1) -> str:
        value, unit = (value, unit) if abs(value) >= 1 else (1000 * value, thousandth)
        return f"{f'{count} × ' if count > 1 else ''}{number(value, self.language)} {unit}"


def _marked(name: str, changed: bool) -> str:
    return f"{CHANGED_MARK} {name}" if changed else name
