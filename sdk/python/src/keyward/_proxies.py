"""Which address a request came from."""

from __future__ import annotations

import functools
import ipaddress
import re
from typing import Sequence

from ._incoming import Incoming

UNIX = "unix"

_WITH_PORT = re.compile(r"\[(.*)\](?::\d+)?|(.*):\d+")


class Proxies:
    """The addresses whose X-Forwarded-For is believed."""

    def __init__(self, trusted: Sequence[str]) -> None:
        if isinstance(trusted, str):
            raise ValueError("trusted_proxies must be a list, such as ['10.0.0.0/8']")
        self._unix = UNIX in trusted
        self._networks = [ipaddress.ip_network(each, strict=False) for each in trusted if each != UNIX]

    def client_ip(self, request: Incoming) -> str:
        """The last address in the chain that is not a trusted proxy's. Empty if that is not an address."""
        client = _address(request.peer)
        chain = request.headers.get("x-forwarded-for")
        if chain and (self._trusts(client) or self._unix and not client):
            for hop in reversed(",".join(chain).split(",")):
                client = _address(hop.strip()[:64])
                if not self._trusts(client):
                    break
        return client

    def _trusts(self, text: str) -> bool:
        if not self._networks or not text:
            return False
        address = ipaddress.ip_address(text)
        return any(address in network for network in self._networks)


@functools.lru_cache(maxsize=4096)
def _address(text: str) -> str:
    """Reads an address as balancers write it: with or without a port, brackets and quotes."""
    text = text.strip('"')
    with_port = _WITH_PORT.fullmatch(text)
    for candidate in (text, with_port[1] or with_port[2] or "") if with_port else (text,):
        try:
            address = ipaddress.ip_address(candidate.partition("%")[0])
        except ValueError:
            continue
        return str(getattr(address, "ipv4_mapped", None) or address)
    return ""
