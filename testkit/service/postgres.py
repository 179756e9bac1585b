"""A real PostgreSQL server on loopback."""

import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

from testkit.service.machine import free_ports, program

_DEBIANS = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)


class Postgres:
    password = "the-stores-password"

    def __enter__(self):
        self._programs = Path(program("pg_ctl", *_DEBIANS)).parent
        # It won't run as root, and another user can't enter pytest's folders.
        self._user = "nobody" if os.geteuid() == 0 else None
        self._folder, [self.port] = Path(tempfile.mkdtemp(prefix="taktline-postgres-")), free_ports(1)
        if self._user:
            shutil.chown(self._folder, self._user)
        (self._folder / "password").write_text(self.password)
        (self._folder / "password").chmod(0o644)
        self._tend(
            "initdb",
            "--username=taktline",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        )
        self.start()
        return self

    def __exit__(self, *_):
        if (self._folder / "data" / "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._tend("pg_ctl", "start", "--wait", "--log=log", "-o", options)

    def crash(self):
        self._tend("pg_ctl", "stop", "--wait", "--mode=immediate")

    def url(self, name):
        return f"postgresql://taktline:{self.password}@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {(name := f'plants_{secrets.token_hex(4)}')}")
        return self.url(name)

    def run(self, name, *arguments):
        """A client such as pg_dump."""
        return subprocess.run([self._programs / name, *arguments], check=True, stdout=subprocess.PIPE).stdout

    def _tend(self, name, *arguments):
        words = [self._programs / name, "-D", "data", *arguments]
        subprocess.run(words, check=True, cwd=self._folder, user=self._user, stdout=subprocess.DEVNULL)
