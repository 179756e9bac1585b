"""An issuer of JWTs, with its keys on a web server of its own."""

import json
import threading
import time
from base64 import b64decode
from http.server import BaseHTTPRequestHandler, HTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec


class Issuer:
    secret = "the-clients-secret"

    def __init__(self):
        self._keys, self.is_down = {}, False
        self.new_key()
        issuer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(503 if issuer.is_down else 200)
                self.end_headers()
                self.wfile.write(issuer.key_set().encode())

            def do_POST(self):
                """By client credentials. The token is unsigned, as a broker takes it for tests."""
                self.rfile.read(int(self.headers["Content-Length"]))
                client, _, secret = b64decode(self.headers["Authorization"].split()[1]).decode().partition(":")
                self.send_response(200 if secret == issuer.secret else 401)
                self.end_headers()
                token = jwt.encode({"sub": client, "exp": int(time.time()) + 600}, "", "none")
                self.wfile.write(json.dumps({"access_token": token, "expires_in": 600}).encode())

            def log_message(self, *_):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.options = f"--jwks={self.url}/keys", "--jwt-issuer=the-issuer", "--jwt-audience=taktline"

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def new_key(self):
        self._keys[f"key-{len(self._keys)}"] = ec.generate_private_key(ec.SECP256R1())

    def key_set(self):
        public = {name: jwt.algorithms.ECAlgorithm.to_jwk(key.public_key(), True) for name, key in self._keys.items()}
        return json.dumps({"keys": [key | {"kid": name} for name, key in public.items()]})

    def token(self, scope, lasts=600, key=None, algorithm="ES256", **claims):
        """A claim of None is left out."""
        name = list(self._keys)[-1]
        usual = {
            "iss": "the-issuer",
            "aud": "taktline",
            "sub": "planner",
            "scope": scope,
            "exp": int(time.time()) + lasts,
        }
        claims = {claim: value for claim, value in (usual | claims).items() if value is not None}
        return jwt.encode(claims, self._keys[name] if key is None else key, algorithm, {"kid": name})
