"""The report's HTML, with stand-ins for the parts of CSS for print that a browser lacks.

It works on the finished page, so that a firm's own templates serve both ways of printing. Users' text is escaped
there, and cannot look like one of the tags that are sought.
"""

import base64
import html
import re
from collections.abc import Mapping
from io import BytesIO

from fontTools.subset import Options, Subsetter
from fontTools.ttLib import TTFont

from dimcheck.report.figures import ROLE_NAMES
from dimcheck.report.fonts import FONTS, font_file

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"
_STYLES = """
html { text-rendering: geometricPrecision; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
h2 + p { break-inside: avoid; }
.protection .study { display: inline-block; width: 100%; }
nav > a { display: flex; align-items: baseline; }
nav > a::before { content: ""; order: 1; flex: 1; margin: 0 1mm; border-bottom: 0.8pt dotted; }
nav > a::after { order: 2; }
[id^="sign-"] { position: relative; }
.sign-here { position: absolute; inset: 0; }
"""
_PLOT = re.compile(r'(?<=src="data:image/svg\+xml;base64,)[A-Za-z0-9+/=]+')


def for_browser(page: str) -> str:
    page = re.sub(r"(?s)<style>.*?</style>", lambda styles: _with_literals(styles[0], page), page)
    # The bookmarks are to be the sections and their parts, and not every heading.
    page = re.sub(r"<h[14](?=[ >])", r'\g<0> role="none"', page)
    page = re.sub(
        r'(?s)<section class="cover">.*?</section>|<nav>.*?</nav>',
        lambda front: front[0].replace("<h3", '<h3 role="none"'),
        page,
    )
    # A link that fills each box of the sign-off block tells where the box has landed.
    page = re.sub(
        rf'<\w+ [^<>]*\bid="(sign-(?:{"|".join(ROLE_NAMES)}))"[^<>]*>',
        r'\g<0><a class="sign-here" href="#\1"></a>',
        page,
    )
    policy = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    # Before all else, and also where a firm's template has no head.
    page = re.sub(r"(?i)\A\s*(<!doctype[^>]*>)?", lambda start: start[0] + policy, page)
    return f"{_with_fonts_in_plots(page)}<style>{_STYLES}</style>"


def with_page_numbers(page: str, numbers: Mapping[str, int]) -> str:
    """`numbers` gives the page of each anchor. They stand at the ends of the contents' lines, and so move nothing."""
    rules = (
        f'nav > a[href={_css_string("#" + name)}]::after {{ content: "{number}"; }}' for name, number in numbers.items()
    )
    return f"{page}<style>{''.join(rules)}</style>"


def author_of(page: str) -> str | None:
    found = re.search(r'<meta name="author" content="([^"]*)"', page)
    return html.unescape(found[1]) if found else None


def _with_literals(styles: str, page: str) -> str:
    """Puts in the fonts, and the text of the running headers for each `string(name)`."""
    for name in FONTS:
        styles = styles.replace(f"asset:/{name}", _font_uri(font_file(name).read_bytes()))
    classes = {name: owner for owner, name in re.findall(r"\.([\w-]+)\s*\{\s*string-set:\s*([\w-]+)", styles)}

    def literal(use: re.Match[str]) -> str:
        found = use[1] in classes and re.search(rf'class="{classes[use[1]]}"[^>]*>([^<]*)', page)
        return _css_string(" ".join(html.unescape(found[1]).split()) if found else "")

    return re.sub(r"string\(([\w-]+)\)", literal, styles)


def _css_string(text: str) -> str:
    return '"' + "".join(letter if letter.isalnum() else f"\\{ord(letter):06x}" for letter in text) + '"'


def _with_fonts_in_plots(page: str) -> str:
    """A picture cannot use the page's fonts, and Windows has no DejaVu Sans. So each plot gets the letters it needs."""
    plots = {found: base64.b64decode(found).decode(errors="replace") for found in _PLOT.findall(page)}
    plots = {found: svg for found, svg in plots.items() if "DejaVu Sans" in svg and 'id="figure_1"' in svg}
    if not plots:
        return page
    letters = html.unescape("".join(plots.values()))
    faces = "".join(
        f'@font-face {{ font-family: "DejaVu Sans"; font-weight: {weight}; '
        f"src: url({_font_uri(_subset(name, letters))}); }}"
        for name, weight in (("DejaVuSans.ttf", "normal"), ("DejaVuSans-Bold.ttf", "bold"))
    )

    def with_fonts(found: re.Match[str]) -> str:
        if found[0] not in plots:
            return found[0]
        return base64.b64encode(plots[found[0]].replace("</svg>", f"<style>{faces}</style></svg>").encode()).decode()

    return _PLOT.sub(with_fonts, page)


def _subset(name: str, letters: str) -> bytes:
    options, file = Options(hinting=False), BytesIO()
    options.drop_tables += ["FFTM", "MATH"]
    subsetter = Subsetter(options)
    subsetter.populate(text="".join(set(letters)))
    with TTFont(font_file(name), recalcTimestamp=False) as font:
        subsetter.subset(font)
        font.save(file)
    return file.getvalue()


def _font_uri(font: bytes) -> str:
    return "data:font/ttf;base64," + base64.b64encode(font).decode()
