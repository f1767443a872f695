"""Short digests of texts and files."""

import hashlib
import os

Digests = dict[str, str]
"""The digests of files, by path."""

_LETTERS = 16


def digest_of(*parts: str | bytes) -> str:
    whole = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        whole.update(hashlib.sha256(data).digest())
    return whole.hexdigest()[:_LETTERS]


def digest_of_file(path: str) -> str | None:
    """None if it cannot be read."""
    try:
        with open(path, "rb") as file:
            return digest_of(file.read())
    except OSError:
        return None


def digest_of_files(files: Digests, *others: str) -> str:
    """It depends on the files' names and contents, but not on the folders that they are in."""
    named = sorted(f"{os.path.basename(path)} {digest}" for path, digest in files.items())
    return digest_of(*named, *others)
