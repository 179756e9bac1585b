"""A typed client for Taktline's service, with or without asyncio. The names here are public."""

from taktline_client._async import AsyncClient
from taktline_client._mirror import Mirror
from taktline_client._policy import Connection, ServiceError
from taktline_client._sync import Client

__all__ = ["AsyncClient", "Client", "Connection", "Mirror", "ServiceError"]
