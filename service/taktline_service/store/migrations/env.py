"""Run by Alembic, inside the transaction that `open_database` begins."""

from alembic import context

from taktline_service.store.database import FORMAT_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=FORMAT_TABLE)
context.run_migrations()
