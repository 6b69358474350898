"""The safe link's keys: an X25519 pair for each address, and from two pairs, the key of a link.

A key folder holds `public.json`, which every computer needs, and a file under `private/` for each
address. A computer is given only the private files of its own nodes.
"""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from idisra_core.errors import InputError

VERSION = 1
_PUBLIC = "public.json"
_KEY_BYTES = 32


class NodeKeys:
    def __init__(self, address: str, private: bytes, public: Mapping[str, bytes]) -> None:
        self._address = address
        self._private = private
        self._public = public

    def key_with(self, peer: str) -> bytes | None:
        if peer not in self._public:
            return None
        theirs = X25519PublicKey.from_public_bytes(self._public[peer])
        try:
            secret = X25519PrivateKey.from_private_bytes(self._private).exchange(theirs)
        except ValueError:  # A public key of low order, which would make the secret known to all.
            return None
        context = "\0".join(["idisra link 1", *sorted([self._address, peer])])
        return HKDF(SHA256(), _KEY_BYTES, salt=None, info=context.encode()).derive(secret)


class KeyFolder(Mapping[str, NodeKeys]):
    """The keyrings whose private files are in a folder, by address."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        listing = folder / _PUBLIC
        keys = _read(listing).get("keys")
        if not isinstance(keys, dict) or not keys:
            raise InputError(listing, "keys", "should list a public key for each address")
        self._public = {address: _key(listing, address, text) for address, text in keys.items()}

    def __getitem__(self, address: str) -> NodeKeys:
        if address not in self:
            raise KeyError(address)
        path = _private_path(self._folder, address)
        private = _key(path, "key", _read(path).get("key"))
        if _public_of(private) != self._public[address]:
            raise InputError(path, "key", f"does not belong to the public key in {_PUBLIC}")
        return NodeKeys(address, private, self._public)

    def __contains__(self, address: object) -> bool:
        return address in self._public and _private_path(self._folder, str(address)).is_file()

    def __iter__(self) -> Iterator[str]:
        return (address for address in self._public if address in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return True  # Even with no private file, the site is one that has keys.


def make_keys(folder: Path, addresses: Iterable[str]) -> int:
    """Give keys to the addresses that have none in the folder, and say how many those were."""
    listing = folder / _PUBLIC
    public = dict(KeyFolder(folder)._public) if listing.exists() else {}
    new = [address for address in dict.fromkeys(addresses) if address not in public]
    try:
        for address in new:
            private = X25519PrivateKey.generate().private_bytes_raw()
            public[address] = _public_of(private)
            _write(_private_path(folder, address), {"key": private.hex()}, 0o600)
        _write(listing, {"keys": {address: key.hex() for address, key in public.items()}}, 0o644)
    except OSError as error:
        raise InputError(folder, "", f"cannot be written: {error.strerror}") from error
    return len(new)


def _private_path(folder: Path, address: str) -> Path:
    """The folders nest as the addresses do, so an area's keys can be copied as one."""
    name, _, role = address.partition(":")
    return folder / "private" / name.lstrip("/") / f"{role or 'node'}.key"


def _public_of(private: bytes) -> bytes:
    return X25519PrivateKey.from_private_bytes(private).public_key().public_bytes_raw()


def _write(path: Path, content: dict[str, Any], mode: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with open(draft, "w", encoding="utf-8", opener=lambda p, how: os.open(p, how, mode)) as stream:
        json.dump({"version": VERSION, **content}, stream, indent=1)
    draft.replace(path)


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(path, "", f"cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(path, "", "is not a key file; `idisra keys` makes one") from error
    if not isinstance(content, dict) or content.get("version") != VERSION:
        raise InputError(path, "version", f"this release reads version {VERSION} only")
    return content


def _key(path: Path, place: str, text: Any) -> bytes:
    try:
        key = bytes.fromhex(text)
    except (TypeError, ValueError):
        key = b""
    if len(key) != _KEY_BYTES:
        raise InputError(path, place, f"should be {2 * _KEY_BYTES} hexadecimal digits")
    return key
