"""Short digests of texts and files."""

import hashlib
import io
import os

Digests = dict[str, str]
"""The digests of files, by path."""

OUTPUT = "output"
"""In place of a digest, for a file that the solver itself writes after reading it."""

_LETTERS = 16
_MOST_BYTES_READ = 4 << 20


def digest_of(*parts: str | bytes) -> str:
    whole = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        whole.update(hashlib.sha256(data).digest())
    return whole.hexdigest()[:_LETTERS]


def digest_of_file(path: str) -> str | None:
    """None if it cannot be read. A large file, such as a model, counts by its size and date."""
    try:
        status = os.stat(path)
        if status.st_size > _MOST_BYTES_READ and not path.endswith(".py"):
            return digest_of(f"{status.st_size} {status.st_mtime_ns}")
        with io.FileIO(path) as file:
            return digest_of(file.read())
    except OSError:
        return None


def digest_of_files(files: Digests, *others: str) -> str:
    """It depends on the files' names and contents, but not on the folders that they are in."""
    named = sorted(f"{os.path.basename(path)} {digest}" for path, digest in files.items())
    return digest_of(*named, *others)
