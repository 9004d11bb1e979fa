"""Keys and certificates, made on the spot."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12

PASSPHRASE = "žluťoučký kůň"


def _certificate(name, key, issuer, issuer_key, days, *, is_authority=False):
    now = datetime.now(UTC)
    subject, issuer = (x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)]) for text in (name, issuer))
    builder = x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number())
    builder = builder.not_valid_before(now + timedelta(days=days[0])).not_valid_after(now + timedelta(days=days[1]))
    return builder.add_extension(x509.BasicConstraints(is_authority, None), True).sign(issuer_key, hashes.SHA256())


class Authority:
    def __init__(self, folder, name="Test authority", days=(-900, 900), parent=None):
        self.folder, self.name, self.key = folder, name, ec.generate_private_key(ec.SECP256R1())
        self.pem = folder / f"{name}.pem"
        issuer = parent or self
        certificate = _certificate(name, self.key, issuer.name, issuer.key, days, is_authority=True)
        self.chain = [certificate] if parent else None
        self.pem.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))

    def issue(self, name, days=(-1, 30), key=None):
        key, path = key or ec.generate_private_key(ec.SECP256R1()), self.folder / f"{name}.p12"
        certificate = _certificate(name, key, self.name, self.key, days)
        path.write_bytes(
            pkcs12.serialize_key_and_certificates(
                b"key", key, certificate, self.chain, serialization.BestAvailableEncryption(PASSPHRASE.encode())
            )
        )
        return path
