"""A network between a browser and the service, on loopback. It can be slow, lose an answer, and fail over."""

import socket
import threading
import time
from contextlib import suppress


class Proxy:
    """Each connection goes to the first of the `addresses` that takes it."""

    def __init__(self, *addresses):
        self.addresses = list(addresses)
        self.delay = 0
        """Seconds, for each piece of an answer."""
        self.answers_to_lose = 0
        """Of calls that apply a trial. The service does get those calls."""
        self.applies = 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        _cut(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=[self._listener.accept()[0]], daemon=True).start()

    def _connect(self):
        for host, _, port in (address.partition(":") for address in self.addresses):
            with suppress(OSError):
                return socket.create_connection((host, int(port)))
        raise ConnectionRefusedError

    def _serve(self, browser):
        is_lost = threading.Event()
        with suppress(OSError), self._connect() as service:
            threading.Thread(target=self._pass_answers, args=(service, browser, is_lost), daemon=True).start()
            while data := browser.recv(2**16):
                if b'"seal"' in data:
                    self.applies += 1
                    if self.answers_to_lose:
                        self.answers_to_lose -= 1
                        is_lost.set()
                service.sendall(data)
            _cut(service)
        _cut(browser)

    def _pass_answers(self, service, browser, is_lost):
        with suppress(OSError):
            while (data := service.recv(2**16)) and not is_lost.is_set():
                time.sleep(self.delay)
                browser.sendall(data)
        _cut(browser)


def _cut(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
