"""The readers of text, which live in `formats.decoding`."""

from harness.problem.formats.decoding import NUMBER, about, read_text, shown

__all__ = ["NUMBER", "about", "read_text", "shown"]
