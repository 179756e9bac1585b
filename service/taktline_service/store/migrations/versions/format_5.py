"""Adds whether a plant is owed a background search, and when a replica last took that on."""

from alembic import op
from sqlalchemy import Boolean, Column, Double, false

revision = "5"
down_revision = "4"


def upgrade() -> None:
    op.add_column("summaries", Column("search_owed", Boolean, nullable=False, server_default=false()))
    op.add_column("summaries", Column("search_claimed_at", Double, nullable=False, server_default="0"))
