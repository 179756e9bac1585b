import trustme
from cryptography.hazmat.primitives import serialization


class Authority:
    """`file` has its own certificate."""

    def __init__(self, folder, name="authority"):
        self._folder, self._authority, self.file = folder, trustme.CA(), folder / f"{name}.pem"
        self._authority.cert_pem.write_to_path(self.file)

    def issue(self, name, *hosts, **more):
        """The files of a certificate for loopback, and of its key in the one form that Kafka reads."""
        issued = self._authority.issue_cert(*hosts, "127.0.0.1", "localhost", **{"common_name": name} | more)
        key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
        form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        files = self._folder / f"{name}.crt", self._folder / f"{name}.key"
        files[0].write_bytes(issued.cert_chain_pems[0].bytes())
        files[1].write_bytes(key.private_bytes(*form))
        return files
