"""Signatures made by poppler's pdfsig and by plain pyHanko, and what programs append to a signed report."""

import codecs
import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from functools import cache
from io import BytesIO

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.generic import pdf_name
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import signers, timestamps
from pyhanko.sign.fields import FieldMDPAction, FieldMDPSpec, SigFieldSpec
from pyhanko.sign.validation.dss import DocumentSecurityStore
from pypdf import PdfReader

from dimcheck.review.signatures import examine
from tests.review.keys import PASSPHRASE, Authority
from tests.support import board, run, save

needs_pdfsig = pytest.mark.skipif(
    not all(map(shutil.which, ("pdfsig", "certutil"))), reason="needs poppler-utils and libnss3-tools"
)


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("keys"))


@pytest.fixture(scope="module")
def key(authority):
    """RSA, as pdfsig 22 leaves too little room for a signature whose length varies."""
    return authority.issue("Signer", key=rsa.generate_private_key(65537, 2048))


@pytest.fixture(scope="module")
def pdfsig(authority, key):
    database = f"sql:{authority.folder}"
    subprocess.run(["certutil", "-N", "-d", database, "--empty-password"], check=True)
    subprocess.run(["pk12util", "-i", key, "-d", database, "-W", PASSPHRASE], check=True, capture_output=True)

    def call(path, *options):
        """With options it signs in place; without, it gives poppler's own judgement."""
        output = path.with_name("pdfsig.pdf")
        command = ["pdfsig", "-nssdir", database, "-no-ocsp"]
        command += ["-nick", "key", *options, path, output] if options else [path]
        said = subprocess.run(command, capture_output=True, text=True).stdout
        return output.replace(path) if options else said

    return call


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    file = save(board(), tmp_path_factory.mktemp("report") / "a.xlsx")
    assert run("check", file).exit_code == 0
    return file.with_suffix(".pdf")


@pytest.fixture
def report(original, tmp_path):
    return shutil.copy(original, tmp_path / "a.pdf")


@pytest.fixture(scope="module", params=["dimcheck", pytest.param("pdfsig", marks=needs_pdfsig)])
def signed(request, original, key):
    path = shutil.copy(original, original.with_name(f"by-{request.param}.pdf"))
    if request.param == "pdfsig":
        request.getfixturevalue("pdfsig")(path, "-sign", "prepared")
    else:
        sign(path, "prepared", key)
    return path.read_bytes()


def sign(report, role, key, *options):
    done = run("sign", report, "--role", role, "--key", key, *options, env={"DIMCHECK_PASSPHRASE": PASSPHRASE})
    assert done.exit_code == 0, done.output


def verify(report, trust, *options):
    done = run("verify", report, "--trust", trust, *options)
    return done.exit_code, " ".join(done.output.split())


def writer_of(content):
    return IncrementalPdfFileWriter(BytesIO(content), strict=False)


def updated(content, change):
    writer, output = writer_of(content), BytesIO()
    change(writer)
    writer.write(output)
    return output.getvalue()


@cache
def signer_of(key):
    return signers.SimpleSigner.load_pkcs12(key, passphrase=PASSPHRASE.encode())


def signed_by_pyhanko(content, key, field, **options):
    metadata = signers.PdfSignatureMetadata(field)
    return signers.sign_pdf(writer_of(content), metadata, signer_of(key), **options).getvalue()


def with_validation_data(content, key):
    output = BytesIO(content)
    value = writer_of(content).prev.embedded_signatures[-1].pkcs7_content.hex().encode()
    DocumentSecurityStore.add_dss(output, value, certs=[signer_of(key).signing_cert], strict=False)
    assert "/DSS" in PdfReader(output).root_object
    return output.getvalue()


@needs_pdfsig
@pytest.mark.parametrize("order", ["pdp", "dpp"])
def test_pdfsig_and_dimcheck_sign_in_any_order_and_accept_each_other(report, original, authority, key, pdfsig, order):
    for role, program in zip(("prepared", "checked", "approved"), order, strict=True):
        pdfsig(report, "-sign", role) if program == "p" else sign(report, role, key)
    code, said = verify(report, authority.pem)
    assert (code, said.count("The signer is trusted"), "It holds, and is approved." in said) == (0, 3, True)
    assert pdfsig(report).count("Signature is Valid") == 3
    assert run("diff", report, original.with_suffix(".xlsx")).exit_code == 0


@needs_pdfsig
def test_an_invisible_signature_in_a_field_of_its_own_fills_no_role(report, authority, key, pdfsig):
    sign(report, "prepared", key)
    pdfsig(report, "-add-signature", "-new-signature-field-name", "Witness")
    sign(report, "checked", key)
    code, said = verify(report, authority.pem)
    assert (code, "'Witness': Signer" in said, "awaits approval" in said) == (0, True, True)


def test_a_first_signature_in_a_drawn_field_is_no_alteration_but_does_not_hold(report, authority, key):
    drawn = SigFieldSpec("Drawn", box=(0, 400, 595, 842))
    report.write_bytes(signed_by_pyhanko(report.read_bytes(), key, "Drawn", new_field_spec=drawn))
    code, said = verify(report, authority.pem)
    assert (code, "ALTERED" in said, "may cover part of a page" in said) == (1, False, True)
    assert "may cover" in run("sign", report, "--role", "checked", "--key", key).stderr


def test_validation_data_and_a_time_stamp_may_follow(signed, report, authority, key):
    signer = signer_of(key)
    clock = timestamps.DummyTimeStamper(signer.signing_cert, signer.signing_key)
    content = with_validation_data(signed, key)
    assert examine(content).state == examine(content + b"\r\n\0").state == "intact"
    report.write_bytes(signers.PdfTimeStamper(clock).timestamp_pdf(writer_of(content), "sha256").getvalue())
    sign(report, "approved", key)
    report.write_bytes(with_validation_data(report.read_bytes(), key))
    code, said = verify(report, authority.pem)
    assert (code, "It holds, and is approved." in said) == (0, True)


def page(writer):
    return writer.find_page_for_modification(0)[0].get_object()


def field(writer, number):
    return writer.root["/AcroForm"]["/Fields"][number]


def put(writer, target, name, value):
    target[pdf_name(name)] = value
    writer.update_container(target)


def stream(writer):
    return writer.add_object(generic.StreamObject(stream_data=b"1 g 0 0 595 842 re f"))


def replace(writer, reference):
    writer.objects[reference.generation, reference.idnum] = generic.StreamObject(stream_data=b"other")


def box(*corners):
    return generic.ArrayObject(map(generic.NumberObject, corners))


def annotate(writer):
    note = generic.DictionaryObject({pdf_name("/Subtype"): pdf_name("/Square"), pdf_name("/Rect"): box(0, 0, 595, 842)})
    put(writer, page(writer), "/Annots", generic.ArrayObject([*page(writer)["/Annots"], writer.add_object(note)]))


def appearance(writer):
    return generic.DictionaryObject({pdf_name("/N"): stream(writer)})


CHANGES = {
    "a page's content": lambda w: replace(w, page(w).raw_get("/Contents")),
    "another content": lambda w: put(w, page(w), "/Contents", stream(w)),
    "a cropped page": lambda w: put(w, page(w), "/CropBox", box(0, 0, 595, 300)),
    "a page less": lambda w: put(
        w, w.root["/Pages"], "/Kids", generic.ArrayObject(list(w.root["/Pages"]["/Kids"])[1:])
    ),
    "a comment": annotate,
    "an attachment": lambda w: replace(w, w.root["/Names"]["/EmbeddedFiles"]["/Names"][1]["/EF"].raw_get("/F")),
    "no attachments": lambda w: put(w, w.root, "/Names", generic.DictionaryObject()),
    "an action": lambda w: put(w, w.root, "/OpenAction", generic.DictionaryObject()),
    "a larger field": lambda w: put(w, field(w, 1), "/Rect", box(0, 0, 595, 842)),
    "a stamp without a signature": lambda w: put(w, field(w, 2), "/AP", appearance(w)),
    "another stamp": lambda w: put(w, field(w, 0), "/AP", appearance(w)),
    "another reason": lambda w: put(w, field(w, 0)["/V"], "/Reason", generic.pdf_string("Fine")),
    "a copied signature": lambda w: put(w, field(w, 2), "/V", field(w, 0).raw_get("/V")),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_caught_alone_and_under_validation_data_or_a_signature(signed, key, change):
    content = updated(signed, CHANGES[change])
    hidden = (with_validation_data(content, key), signed_by_pyhanko(content, key, "checked"))
    assert [examine(file).state for file in (content, *hidden)] == ["altered"] * 3


def test_a_removed_or_a_forbidden_signature_is_a_change(signed, key):
    def remove(writer):
        empty = writer_of(signed).root["/AcroForm"]["/Fields"][1]
        writer.objects[0, field(writer, 1).container_ref.idnum] = empty

    assert examine(updated(signed_by_pyhanko(signed, key, "checked"), remove)).state == "altered"
    lock = SigFieldSpec("Lock", field_mdp_spec=FieldMDPSpec(FieldMDPAction.INCLUDE, ["checked"]))
    locked = signed_by_pyhanko(signed, key, "Lock", new_field_spec=lock)
    states = [examine(signed_by_pyhanko(locked, key, role)).state for role in ("checked", "approved")]
    assert states == ["altered", "intact"]


def test_an_update_that_viewers_may_read_otherwise_is_a_change(signed):
    reader = writer_of(signed).prev
    number = page(writer_of(signed)).raw_get("/Contents").idnum

    def appended(body, index):
        trailer = b"<</Size %d /Root %d 0 R /Info %d 0 R /Prev %d>>" % (
            reader.trailer["/Size"],
            reader.root_ref.idnum,
            reader.trailer.raw_get("/Info").idnum,
            reader.last_startxref,
        )
        table = b"xref\n0 1\n0000000000 65535 f \n%btrailer\n%b\n" % (index, trailer)
        return signed + body + table + b"startxref\n%d\n%%%%EOF\n" % len(signed + body)

    blank = b" obj\n<</Length 0>>\nstream\n\nendstream\nendobj\n"
    assert examine(appended(b"", b"")).state == "intact"
    files = {
        "unlisted": appended(b"%d 0%b" % (number, blank), b""),
        "another generation": appended(b"%d 1%b" % (number, blank), b"%d 1\n%010d 00001 n \n" % (number, len(signed))),
        "freed": appended(b"", b"%d 1\n0000000000 00001 f \n" % number),
        "no index": signed + b"%d 0%b" % (number, blank),
        "the old index": signed + b"%d 0%bstartxref\n%d\n%%%%EOF\n" % (number, blank, reader.last_startxref),
    }
    assert {name: examine(file).state for name, file in files.items()} == dict.fromkeys(files, "altered")


def test_what_cannot_be_parsed_is_not_called_altered_unless_its_digest_says_so(signed, report, authority, key):
    report.write_bytes(signed + b"startxref\n7\n%%EOF\n")
    code, said = verify(report, authority.pem)
    assert (code, "NOT VERIFIED" in said, "ALTERED" in said, "intact" in said) == (1, True, False, False)
    for done in (run("diff", report, report), run("sign", report, "--role", "checked", "--key", key)):
        assert (done.exit_code, "was changed" in done.stderr) == (2, False)
    assert examine(signed[:-30]).state == "altered"


def day(days):
    return str((datetime.now(UTC) + timedelta(days=days)).date())


def test_an_expired_certificate_is_named_and_at_judges_another_day(report, authority):
    sign(report, "approved", authority.issue("Approver", days=(-1, 30)))
    assert [verify(report, authority.pem, "--at", day(days))[0] for days in (-1, 30)] == [0, 0]
    code, said = verify(report, authority.pem, "--at", day(31))
    assert (code, "ALTERED" in said, "The file is intact" in said) == (1, False, True)
    assert f"certificate of Approver expired on {day(30)}" in said
    assert f"add --at {day(0)}" in said
    assert f"not valid before {day(-1)}" in verify(report, authority.pem, "--at", day(-2))[1]
    assert verify(report, authority.pem, "--at", "31.3.2025")[0] == 2


def test_an_expired_issuer_is_named(report, authority, tmp_path):
    sign(report, "approved", Authority(tmp_path, "Old authority", (-900, 5), parent=authority).issue("Approver"))
    assert verify(report, authority.pem)[0] == 0
    code, said = verify(report, authority.pem, "--at", day(10))
    assert (code, f"certificate of Old authority expired on {day(5)}" in said) == (1, True)


def test_no_day_mends_a_signature_made_after_its_certificate_expired(report, authority):
    report.write_bytes(signed_by_pyhanko(report.read_bytes(), authority.issue("Late", days=(-30, -5)), "approved"))
    code, said = verify(report, authority.pem, "--at", day(-10))
    assert (code, "expired before the report was signed" in said) == (1, True)


def test_trust_takes_each_form_that_windows_exports(report, authority, key, tmp_path):
    sign(report, "prepared", key)
    own, other = authority.pem.read_bytes(), Authority(tmp_path, "Other").pem.read_bytes()
    both = x509.load_pem_x509_certificates(other + own)
    forms = {
        "mark.pem": codecs.BOM_UTF8 + own.replace(b"\n", b"\r\n"),
        "joined.pem": codecs.BOM_UTF8 + other + codecs.BOM_UTF8 + own,
        "wide.pem": own.decode().encode("utf-16"),
        "one.cer": both[1].public_bytes(Encoding.DER),
        "binary.p7b": pkcs7.serialize_certificates(both, Encoding.DER),
        "text.p7b": pkcs7.serialize_certificates(both, Encoding.PEM),
    }
    bad = {"empty": b"", "cut.pem": own[:200], "cut.cer": forms["one.cer"][:200], "key.p12": key.read_bytes()}
    for name, content in (forms | bad).items():
        (tmp_path / name).write_bytes(content)
    codes = {name: verify(report, tmp_path / name)[0] for name in forms | bad}
    assert codes == dict.fromkeys(forms, 0) | dict.fromkeys(bad, 2)


@pytest.mark.parametrize("name", ["山田 太郎", "Ольга Παπά"])
def test_no_key_and_no_name_contradicts_the_pdf_a_label(report, authority, name):
    """PDF/A-3 is PDF 1.7, and forbids glyph 0, which stands for a missing one."""
    key = authority.issue(name, key=ec.generate_private_key(ec.SECP384R1()))
    sign(report, "approved", key, "--accept", name)
    reader = PdfReader(report)
    assert (reader.pdf_header, reader.root_object.get("/Version", "/1.7")) == ("%PDF-1.7", "/1.7")
    drawn = reader.root_object["/AcroForm"]["/Fields"][2]["/AP"]["/N"].get_data()
    glyphs = re.findall(b"....", b"".join(re.findall(rb"<([0-9a-fA-F]+)>", drawn)))
    assert len(glyphs) > 40
    assert b"0000" not in glyphs
    code, said = verify(report, authority.pem)
    assert (code, said.count(name)) == (0, 2)


def test_a_report_with_a_letter_that_no_font_has_is_not_labelled_pdf_a(original, tmp_path, key, caplog):
    caplog.set_level("ERROR", "weasyprint")  # its warning of that letter is expected here
    assert run("check", save(board(Name="Board \U0010fff0"), tmp_path / "a.xlsx")).exit_code == 0
    assert [PdfReader(path).xmp_metadata is not None for path in (original, tmp_path / "a.pdf")] == [True, False]
    assert b"pdfaid" in PdfReader(original).root_object["/Metadata"].get_data()
    sign(tmp_path / "a.pdf", "prepared", key)
