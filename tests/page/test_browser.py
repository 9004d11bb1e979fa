"""The main paths in a real browser. Each test also fails on an error of a script, or a breach of the policy."""

import base64
import re
import shutil

import pytest
from openpyxl import load_workbook

import dimcheck
from tests.page.client import PATIENCE_S, save_as_excel_does
from tests.review.keys import PASSPHRASE, Authority
from tests.support import board, case, pages, save

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE_S)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser, server):
    faults = []
    with browser.new_context(locale="en-GB") as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        # A refusal is an answer with an error code, and the browser logs each.
        page.on("console", lambda note: "Failed to load resource" in note.text or faults.append(note.text))
        page.on("request", lambda sent: sent.url.startswith(f"http://127.0.0.1:{server.port}/") or faults.append(sent))
        page.goto(server.address)
        yield page
    assert faults == []


def open_workbook(page, name, verdict):
    page.reload()
    page.get_by_role("button", name=name).click()
    expect(page.locator(".banner .word")).to_have_text(verdict)


def drop(page, path):
    page.evaluate(
        """([name, content]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(atob(content), (sign) => sign.charCodeAt(0))], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        }""",
        [path.name, base64.b64encode(path.read_bytes()).decode()],
    )


def download(page, button, folder):
    with page.expect_download() as awaited:
        button.click()
    awaited.value.save_as(folder / awaited.value.suggested_filename)
    return folder / awaited.value.suggested_filename


def test_save_mend_and_see_what_changed(page, folder, tmp_path, hold):
    banner, path = page.locator(".banner"), folder / "board.xlsx"
    open_workbook(page, "board.xlsx", "✓PASS")

    save_as_excel_does(board("thirty"), path)
    expect(banner).to_contain_text("Errors to mend: 1.")
    expect(page.locator(".problem h2")).to_have_text("✗ Error Feeders!C2")
    expect(page.locator("td.faulty")).to_have_text("thirty")
    expect(page.locator("#drawing")).to_have_count(0)
    marked = download(page, page.get_by_role("button", name="Download the marked workbook"), tmp_path)
    assert "thirty" in load_workbook(marked)["Feeders"]["C2"].comment.text

    hold.is_armed = True
    save_as_excel_does(board(30), path)
    expect(banner).to_contain_text("Checking the items")
    page.get_by_role("button", name="Cancel").click()
    expect(banner).to_contain_text("The check was cancelled.")
    assert hold.has_ended.wait(PATIENCE_S)
    page.get_by_role("button", name="Check again").click()
    expect(page).to_have_title("✗FAIL · board.xlsx · dimcheck")
    expect(page.locator(".spot.fail")).to_have_count(1)

    page.get_by_role("button", name="Since the save before:").click()
    # 1.746·√2·20 kA / 63 kA = 78.4 %, and half as much again at 30 kA.
    row = page.get_by_role("row", name="Peak withstand current")
    expect(row).to_have_text(re.compile(r"✓\spass 78\.4\s%✗\sFAIL 117\.6\s%, worsethe inputs: Grid"))

    page.get_by_role("button", name="Čeština").click()
    expect(banner).to_contain_text("NEVYHOVUJE")
    expect(page.get_by_role("tab", selected=True)).to_contain_text("Změny")


def test_explore_with_the_mouse(page, folder):
    name = "<img src=x onerror=alert(1)>"
    sheets = board(30, Name=name)
    sheets["Switchgear"] += [
        sheets["Switchgear"][0] | {"Name": f"Q{n}", "Idyn [kA]": 100 + n, "Ithr [kA]": 50} for n in range(40)
    ]
    save(sheets, folder / "many.xlsx")
    open_workbook(page, "many.xlsx", "✗FAIL")
    drawing, details = page.locator("#drawing"), page.locator("#details")

    def view():
        return [float(number) for number in drawing.get_attribute("viewBox").split()]

    left, _, width, _ = view()
    page.get_by_role("button", name="Zoom in").click()
    assert view()[2] == pytest.approx(width / 1.3)
    page.get_by_role("button", name="Zoom out").click()
    page.mouse.move(300, 400)
    page.mouse.down()
    page.mouse.move(340, 400, steps=2)
    page.mouse.up()
    assert view()[0] == pytest.approx(left - 40 * width / drawing.bounding_box()["width"])

    page.locator(".spot.fail .label").click()
    expect(details.locator("h2")).to_have_text(name)
    details.locator("summary", has_text="Peak withstand current").click()
    peak = details.locator("details", has_text="Peak withstand current")
    expect(peak.locator(".remedy")).to_contain_text("Idyn [kA] ≥ 80")
    expect(peak.locator(".conclusion")).to_contain_text(re.compile(r"74\.08\skA > 63\.00\skA"))

    page.get_by_role("tab", name="Checks").click()
    rows = page.locator("#table tbody tr")
    expect(rows).to_have_count(100)
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#table .foot p")).to_have_text("Checks 101–123 of 123")
    page.locator("#filter").fill("peak")
    expect(rows).to_have_count(41)
    page.get_by_role("button", name="Limit", exact=True).click()
    expect(rows.first).to_contain_text("Q39")
    rows.first.click()
    expect(details.locator("h2")).to_have_text("Q39")
    expect(details.locator("details[open] summary")).to_contain_text(re.compile(r"✓\spassPeak withstand current"))
    page.get_by_role("button", name="✗ FAIL", exact=True).click()
    expect(rows).to_have_count(1)
    expect(page.locator("main img")).to_have_count(0)


def test_explore_with_the_keyboard_alone(page, folder):
    sheets = case("protection/two-relays")["study"]
    device = sheets["Switchgear"][-1]["Name"]
    save(sheets, folder / "relays.xlsx")
    page.reload()
    keys = page.keyboard

    def tab_to(locator):
        expect(locator).to_be_visible()
        for _ in range(30):
            keys.press("Tab")
            if locator.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {locator}")

    tab_to(page.get_by_role("button", name="relays.xlsx"))
    keys.press("Enter")
    spot = page.locator(".spot").first
    tab_to(spot)
    before = page.locator("#drawing").get_attribute("viewBox")
    keys.press("+")
    assert page.locator("#drawing").get_attribute("viewBox") != before
    keys.press("Enter")
    expect(page.locator("#details")).to_be_focused()
    keys.press("Escape")
    expect(spot).to_be_focused()

    keys.press("/")
    keys.type(device)
    keys.press("Enter")
    expect(page.locator("#details h2")).to_have_text(device)
    expect(page.locator(".spot.selected")).to_have_count(1)
    expect(page.locator("#curves img")).to_have_js_property("complete", True)
    assert page.locator("#curves img").evaluate("picture => picture.naturalWidth") > 100

    tab_to(page.get_by_role("tab", name="Diagram"))
    keys.press("ArrowRight")
    buttons = page.locator("#table tbody button")
    tab_to(buttons.first)
    keys.press("ArrowDown")
    expect(buttons.nth(1)).to_be_focused()


def test_take_away_sign_verify_and_compare_with_the_report(page, folder, tmp_path):
    authority = Authority(tmp_path)
    open_workbook(page, "board.xlsx", "✓PASS")
    page.get_by_role("tab", name="Take away").click()
    report = download(page, page.get_by_role("button", name="Download: Report (PDF)"), tmp_path)
    assert report.name == "board.pdf" and "PASS" in pages(report)[0]

    page.locator("#outputs").get_by_role("button", name="Verify and sign").click()
    page.get_by_label("Key file").set_input_files(authority.issue("Signer"))
    page.get_by_label("Passphrase").fill(PASSPHRASE)
    signed = download(page, page.get_by_role("button", name="Sign", exact=True), tmp_path)
    assert signed.name == "board-signed.pdf"
    expect(page.get_by_label("Passphrase")).to_have_value("")

    drop(page, signed)
    expect(page.locator(".verified")).to_contain_text("UNTRUSTED")
    page.get_by_label("Certificates that you trust").set_input_files(authority.pem)
    page.get_by_label("Also ask whether").check()
    page.get_by_role("button", name="Verify", exact=True).click()
    expect(page.locator(".verified h3")).to_have_text("✓ board-signed.pdf: It holds so far, and awaits approval.")
    expect(page.locator(".verified")).to_contain_text("The report matches 'board.xlsx'.")
    page.get_by_label("Judge them as on this day").fill("2999-01-01")
    page.get_by_role("button", name="Verify", exact=True).click()
    expect(page.locator(".verified.broken")).to_contain_text("expired on")

    drop(page, save(board(30), tmp_path / "stronger.xlsx"))
    expect(page.locator(".banner")).to_contain_text(re.compile("FAIL.*A dropped copy", re.DOTALL))
    page.get_by_role("tab", name="Changes").click()
    drop(page, signed)
    expect(page.locator("#changes .summary")).to_contain_text(re.compile("'board-signed.pdf'.*Worse: 2", re.DOTALL))


def test_size_a_workbook_and_check_the_copy(page, folder, tmp_path):
    """Ith is a little over 20 kA, so the next standard rating is 25 kA."""
    save(board(**{"Ithr [kA]": "auto"}), folder / "auto.xlsx")
    open_workbook(page, "auto.xlsx", "!No verdict")
    copy = download(page, page.get_by_role("button", name="Download: Sized workbook"), tmp_path)
    assert copy.name == "auto-sized.xlsx" and dimcheck.load(copy).switchgear[0].ithr_ka == 25
    page.get_by_role("button", name="Check this copy").click()
    expect(page).to_have_title("✓PASS · auto-sized.xlsx · dimcheck")
    expect(page.locator("#drawing")).to_be_visible()


def test_make_a_new_workbook_and_quit(page, folder, opened_in_excel):
    page.get_by_label("File name").fill("first")
    page.get_by_label("Start from").select_option("substation")
    page.get_by_role("button", name="Make it").click()
    expect(page.locator(".banner .word")).to_have_text("✓PASS")
    assert opened_in_excel == [folder / "first.xlsx"]

    page.get_by_role("button", name="Quit").click()
    expect(page.get_by_role("heading", name="dimcheck has stopped")).to_be_visible()
    expect(page.locator(".banner")).to_be_hidden()
