"""Signing and verifying, and the whole story from the first report to its revalidation."""

import json
import shutil
from io import BytesIO

import pytest
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import signers
from pyhanko.sign.fields import MDPPerm, SigFieldSpec
from pypdf import PdfReader, PdfWriter

import dimcheck
from dimcheck.checks import assessor
from dimcheck.checks.rule import judge
from dimcheck.files import shipped
from tests.review.keys import PASSPHRASE, Authority
from tests.support import board, pages, run, save


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("keys"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    file = save(board(30), tmp_path_factory.mktemp("report") / "a.xlsx")
    assert run("check", file).exit_code == 1
    return file.with_suffix(".pdf")


@pytest.fixture
def report(original, tmp_path):
    return shutil.copy(original, tmp_path / "a.pdf")


def sign(report, role, key, *options, passphrase=PASSPHRASE):
    done = run("sign", report, "--role", role, "--key", key, *options, env={"DIMCHECK_PASSPHRASE": passphrase})
    assert passphrase not in done.output
    return done


def swap_attachment(path, name, content):
    """An incremental update, which leaves the signed bytes as they are."""
    writer, output = IncrementalPdfFileWriter(BytesIO(path.read_bytes())), BytesIO()
    names = writer.root["/Names"]["/EmbeddedFiles"]["/Names"]
    reference = names[list(names).index(name) + 1]["/EF"].raw_get("/F").reference
    writer.objects[reference.generation, reference.idnum] = generic.StreamObject(stream_data=content)
    writer.write(output)
    path.write_bytes(output.getvalue())
    assert PdfReader(path).attachments[name] == [content]


def test_the_whole_story(tmp_path, authority):
    old, new = (
        shutil.copy(shipped("workbooks") / name, tmp_path / name) for name in ("plant.xlsx", "plant-extended.xlsx")
    )
    report = tmp_path / "plant.pdf"
    assert run("check", old).exit_code == 0
    for role in ("prepared", "checked", "approved"):
        assert sign(report, role, authority.issue(f"Signer ř {role}")).exit_code == 0
    signed = report.read_bytes()
    done = run("verify", report, "--trust", authority.pem, "--workbook", old)
    assert (done.exit_code, done.stdout.count("The signer is trusted")) == (0, 3)
    assert "'Checked by': Signer ř checked" in done.stdout
    assert "It holds, and is approved." in done.stdout
    assert run("check", old).exit_code == 2
    assert report.read_bytes() == signed

    old.unlink()  # a year on, only the report is left
    done = run("verify", report, "--trust", authority.pem, "--workbook", new)
    assert (done.exit_code, "NO LONGER MATCHES" in done.stdout) == (1, True)
    assert run("check", new, "--baseline", report, "--json", tmp_path / "r.json").exit_code == 1
    changes = json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))["changes"]
    worst = next(row for row in changes["checks"] if row["item"] == "Refiner board")
    assert (worst["old_verdict"], worst["new_verdict"], worst["causes"][0], worst["causes"][-1]) == (
        "pass",
        "fail",
        "M6",
        "Grid",
    )
    assert {
        "sheet": "Feeders",
        "name": "Grid",
        "column": "Ik max [kA]",
        "old": 16,
        "new": 23,
        "change": "changed",
    } in changes["inputs"]
    assert changes["drift"] == []
    texts = pages(tmp_path / "plant-extended.pdf")
    assert "Changes since revision A" in texts[0]
    assert "Ik max [kA]: 16 → 23" in " ".join(texts[2:4])
    done = run("diff", report, tmp_path / "plant-extended.pdf", "--json", "-")
    assert (done.exit_code, json.loads(done.stdout)["changes"]) == (1, changes)

    (tmp_path / "byte.pdf").write_bytes(signed[:5000] + bytes([signed[5000] ^ 1]) + signed[5001:])
    swap_attachment(report, "study.xlsx", new.read_bytes())
    for altered in (tmp_path / "byte.pdf", report):
        done = run("verify", altered, "--trust", authority.pem, "--workbook", new)
        assert (done.exit_code, "ALTERED" in done.stdout, "approved." in done.stdout) == (1, True, False)
        assert run("diff", altered, new).exit_code == 2


def test_unsigned_and_untrusted_are_never_shown_as_approved(report, authority, tmp_path):
    done = run("verify", report, "--trust", authority.pem)
    assert (done.exit_code, "UNSIGNED" in done.stdout) == (1, True)
    sign(report, "approved", authority.issue("Approver"), "--accept", "Replaced in May")
    for options in ([], ["--trust", Authority(tmp_path, "Test authority").pem]):
        done = run("verify", report, *options)
        assert (done.exit_code, "UNTRUSTED" in done.stdout, "intact" in done.stdout, "is approved" in done.stdout) == (
            1,
            True,
            True,
            False,
        )


def test_approving_a_failure_needs_a_reason_which_is_signed(report, authority):
    key = authority.issue("Approver")
    assert [sign(report, "approved", key, *options).exit_code for options in ([], ["--accept", " "])] == [2, 2]
    assert sign(report, "approved", key, "--accept", "100 % replaced in May").exit_code == 0
    field = PdfReader(report).root_object["/AcroForm"]["/Fields"][2].get_object()
    assert (field["/V"]["/Reason"], field["/V"]["/SubFilter"]) == ("100 % replaced in May", "/ETSI.CAdES.detached")
    font = next(iter(field["/AP"]["/N"]["/Resources"]["/Font"].values())).get_object()
    assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]
    # PDF counts widths in thousandths of an em, and no glyph of this stamp is wider than one.
    assert max(width for run_ in font["/DescendantFonts"][0]["/W"][1::2] for width in run_) <= 1000
    done = run("verify", report, "--trust", authority.pem)
    assert (done.exit_code, "verdict is FAIL" in done.stdout, "Reason given: 100 % replaced in May" in done.stdout) == (
        0,
        True,
        True,
    )


def test_a_refused_signature_changes_no_file(report, authority, tmp_path):
    key, foreign = authority.issue("Preparer"), tmp_path / "foreign.pdf"
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    writer.write(foreign)
    assert sign(report, "prepared", key).exit_code == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    refusals = {
        "passphrase is wrong": sign(report, "checked", key, passphrase="not this one"),
        "expired": sign(report, "checked", authority.issue("Late", days=(-30, -1))),
        "not valid before": sign(report, "checked", authority.issue("Early", days=(1, 30))),
        "already signed, by Preparer": sign(report, "prepared", key),
        "not a report of dimcheck": sign(foreign, "prepared", key),
        "cannot be read": sign(report, "checked", tmp_path / "absent.p12"),
        "no certificate": run("verify", report, "--trust", foreign),
        "or has lost": run("verify", foreign),
    }
    assert {words: (done.exit_code, words in done.stderr) for words, done in refusals.items()} == dict.fromkeys(
        refusals, (2, True)
    )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_signed_copy_leaves_the_report_and_awaits_approval(report, original, authority, tmp_path):
    done = run(
        "sign",
        report,
        "--role",
        "prepared",
        "--key",
        authority.issue("Preparer"),
        "-o",
        tmp_path / "b.pdf",
        input=PASSPHRASE + "\n",
    )
    assert (done.exit_code, report.read_bytes()) == (0, original.read_bytes())
    assert "awaits approval" in run("verify", tmp_path / "b.pdf", "--trust", authority.pem).stdout
    assert sign(report, "checked", authority.issue("Checker"), "-o", tmp_path / "b.pdf").exit_code == 2


def test_no_change_to_the_signed_bytes_goes_unseen(report, authority):
    sign(report, "prepared", authority.issue("Preparer"))
    signed = report.read_bytes()
    start, end = PdfReader(report).root_object["/AcroForm"]["/Fields"][0]["/V"]["/ByteRange"][1:3]
    places = [
        place
        for place in (1, *range(40, len(signed), len(signed) // 25), signed.index(b"/ByteRange") + 2, len(signed) - 3)
        if not start <= place < end
    ]
    for content in (
        *(signed[:at] + bytes([signed[at] ^ 4]) + signed[at + 1 :] for at in places),
        signed + b"more",
        signed[:-200],
    ):
        report.write_bytes(content)
        assert run("verify", report, "--trust", authority.pem).exit_code == 1


def test_an_altered_report_cannot_be_signed_over(report, authority):
    sign(report, "prepared", authority.issue("Preparer"))
    results = json.loads(PdfReader(report).attachments["results.json"][0])
    swap_attachment(report, "results.json", json.dumps(results | {"verdict": "pass"}).encode())
    done = sign(report, "approved", authority.issue("Approver"))
    assert (done.exit_code, "changed after it was signed" in done.stderr) == (2, True)


def test_a_baseline_of_a_newer_format_is_refused(report, original, tmp_path):
    swap_attachment(report, "results.json", b'{"format": 2}')
    done = run("check", original.with_suffix(".xlsx"), "--baseline", report, "-o", tmp_path / "new.pdf")
    assert (done.exit_code, "newer dimcheck" in done.stderr, (tmp_path / "new.pdf").exists()) == (2, True, False)


def test_other_results_than_were_filed_are_told_apart_from_edits(report, original):
    results = json.loads(PdfReader(report).attachments["results.json"][0])
    results["checks"][1] |= {"verdict": "pass", "utilisation": 0.9}
    results["currents"][0]["ip_ka"] = 56.7
    swap_attachment(report, "results.json", json.dumps(results).encode())
    done = run("diff", report, original.with_suffix(".xlsx"), "--json", "-")
    changes = json.loads(done.stdout)["changes"]
    assert (done.exit_code, changes["inputs"], changes["checks"]) == (1, [], [])
    (drift,) = changes["drift"]
    assert ([row["check"] for row in drift["checks"]], [row["old_ka"] for row in drift["currents"]]) == (
        ["peak"],
        [56.7],
    )
    assert "Apart from any edits" in done.stderr


def test_a_signed_pass_that_this_version_fails_is_outdated_and_not_altered(tmp_path, authority, monkeypatch):
    file = save(board(30), tmp_path / "a.xlsx")
    with monkeypatch.context() as lenient_version:
        lenient_version.setattr(assessor, "judge", lambda *given: judge(*given)._replace(verdict="pass"))
        assert run("check", file).exit_code == 0
    report = file.with_suffix(".pdf")
    assert sign(report, "prepared", authority.issue("Preparer")).exit_code == 0
    why = "the same inputs give another result in this version"
    for options in ((), ("--workbook", file)):
        done = run("verify", report, "--trust", authority.pem, *options)
        text = " ".join(done.stdout.split())
        assert (done.exit_code, "ALTERED" in text, "is as it was signed" in text) == (1, False, True)
        assert f"117.6 %, worse ({why})" in text
    assert run("check", file, "--baseline", report, "-o", tmp_path / "new.pdf").exit_code == 1
    first, *others = pages(tmp_path / "new.pdf")
    assert (why in first, "Worse: 2" in first, "Verdicts that changed" in " ".join(others)) == (True, True, True)


def sign_elsewhere(path, key, metadata, **options):
    signer = signers.SimpleSigner.load_pkcs12(key, passphrase=PASSPHRASE.encode())
    path.write_bytes(
        signers.sign_pdf(IncrementalPdfFileWriter(BytesIO(path.read_bytes())), metadata, signer, **options).getvalue()
    )


def test_a_trusted_signer_cannot_cover_the_verdict_with_a_new_field(report, authority):
    sign(report, "prepared", authority.issue("Preparer"))
    cover = SigFieldSpec("Cover", box=(0, 400, 595, 842))
    sign_elsewhere(report, authority.issue("Other"), signers.PdfSignatureMetadata("Cover"), new_field_spec=cover)
    done = run("verify", report, "--trust", authority.pem)
    assert (done.exit_code, "ALTERED" in done.stdout) == (1, True)


def test_even_new_metadata_after_the_last_signature_is_a_change(report, authority):
    sign(report, "prepared", authority.issue("Preparer"))
    writer, output = IncrementalPdfFileWriter(BytesIO(report.read_bytes())), BytesIO()
    writer.set_info(generic.DictionaryObject({generic.pdf_name("/Title"): generic.pdf_string("Approved")}))
    writer.write(output)
    report.write_bytes(output.getvalue())
    assert run("verify", report, "--trust", authority.pem).exit_code == 1


def test_a_locked_or_encrypted_report_gets_a_message(report, authority, tmp_path):
    writer, key = PdfWriter(clone_from=report), authority.issue("Preparer")
    writer.encrypt("", "owner")
    writer.write(tmp_path / "encrypted.pdf")
    sign_elsewhere(
        report, key, signers.PdfSignatureMetadata("prepared", certify=True, docmdp_permissions=MDPPerm.NO_CHANGES)
    )
    for path in (report, tmp_path / "encrypted.pdf"):
        done = sign(path, "checked", key)
        assert (done.exit_code, "cannot be signed" in done.stderr) == (2, True)


def test_the_report_of_a_study_built_in_code_can_be_signed(tmp_path, authority):
    study = dimcheck.Study(
        project=dimcheck.Project(title="Two\nlines ", site=""),
        buses=[dimcheck.Bus(name="1.0", un_kv=10)],
        feeders=[dimcheck.Feeder(name="A  B", bus="1.0", ik_max_ka=20)],
    )
    dimcheck.write_report(dimcheck.check(study), tmp_path / "a.pdf")
    assert sign(tmp_path / "a.pdf", "prepared", authority.issue("Preparer")).exit_code == 0
