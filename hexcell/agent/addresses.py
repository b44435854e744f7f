"""Which of this machine's IPv4 addresses to use. Nothing here sends a packet to a host."""

import contextlib
import socket
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network
from typing import Final

import psutil

LOOPBACK: Final = "127.0.0.1"
EVERYWHERE: Final = "0.0.0.0"


def own_addresses() -> list[tuple[str, str]]:
    """Each with its interface, for the interfaces that are up."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    return [
        (interface, entry.address)
        for interface, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET and interface in up
    ]


def address_on(interface: str) -> str:
    """`interface` is a name or a subnet. Raises `LookupError`, saying what there is instead."""
    subnet = None
    with contextlib.suppress(ValueError):
        subnet = IPv4Network(interface, strict=False)
    own = own_addresses()
    for name, address in own:
        if name == interface or (subnet and IPv4Address(address) in subnet):
            return address
    choices = ", ".join(f"{name} ({address})" for name, address in own)
    raise LookupError(f"interface {interface!r:.60} matches none of {choices}")


def is_known(name: str) -> bool:
    with contextlib.suppress(OSError, UnicodeError):
        return bool(socket.getaddrinfo(name, None))
    return False


def address_towards(peer: str) -> str | None:
    """The address that packets to `peer` would come from, if the name and a route are known."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe, contextlib.suppress(OSError, UnicodeError):
        probe.connect((peer, 9))  # on a datagram socket, this only consults the routing table
        return str(probe.getsockname()[0])
    return None


def addresses_towards(peers: Sequence[str]) -> list[str]:
    """For each peer, the address at which it should call this machine."""
    routed = [address_towards(peer) for peer in peers]
    if all(routed) and not any(map(_is_outward, routed)):
        return [LOOPBACK] * len(peers)
    # A peer behind a jump host has no route. One on this very machine must avoid loopback, since
    # it tells the other hosts the address that it calls from.
    candidates = [*routed, *(address for _, address in own_addresses())]
    fallback = next(filter(_is_outward, candidates), None) or LOOPBACK
    return [address if address and _is_outward(address) else fallback for address in routed]


def _is_outward(address: str | None) -> bool:
    return address is not None and not IPv4Address(address).is_loopback
