"""Host names and ports."""

from ipaddress import ip_address


def is_loopback(host: str) -> bool:
    """Any other name may stand for anything."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
