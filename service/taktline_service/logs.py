"""Structured logs on standard error: JSON lines, or columns on a terminal."""

import logging
import sys

import structlog
from aiohttp.http import HttpProcessingError
from structlog.typing import Processor

log: structlog.stdlib.BoundLogger = structlog.get_logger("taktline")


def reason_of(error: Exception) -> str:
    """A database's own words, without the statement."""
    return " ".join(str(getattr(error, "orig", None) or error).split())


def configure_logs(level: str) -> None:
    shared: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    # Both renderers escape values, so that an id can't forge a line or steer the terminal.
    renderer: Processor = (
        structlog.dev.ConsoleRenderer(repr_native_str=True, exception_formatter=structlog.dev.plain_traceback)
        if sys.stderr.isatty()
        else structlog.processors.JSONRenderer()
    )
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=shared))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("taktline").setLevel(level.upper())
    # In an outage aiokafka logs each of its retries, ten a second. The link reports the outage itself.
    logging.getLogger("aiokafka").setLevel(logging.INFO if level == "debug" else logging.CRITICAL)
    # aiohttp would log a malformed request with its headers, which may hold a token.
    logging.getLogger("aiohttp.server").addFilter(
        lambda record: not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))
    )
