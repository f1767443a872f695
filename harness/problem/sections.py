"""Tidies TSPLIB text into keywords and sections of numbers, remembering the lines that they came from."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from harness.errors import InputError, log
from harness.problem.formats.decoding import NUMBER, shown

_KEYWORDS = (
    "NAME TYPE COMMENT DIMENSION CAPACITY VEHICLES SALESMEN EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT EDGE_DATA_FORMAT "
    "NODE_COORD_TYPE DISPLAY_DATA_TYPE FIXED_EDGES EOF"
).split()
_WORDY_LINE = re.compile(r"^[ \t]*([^\s0-9+.-].*)$", re.MULTILINE)
_KEYWORD = re.compile(r"([A-Za-z][A-Za-z0-9_]*)[ \t]*([:=]?)[ \t]*(.*)")
_TELLTALE = re.compile(
    r"^[ \t]*(?:\w+_SECTION\b|EDGE_WEIGHT_TYPE\b|DIMENSION[ \t:=]+[0-9]+[ \t]*$|TYPE[ \t]*:)",
    re.MULTILINE | re.I,
)


@dataclass
class Section:
    name: str
    line: int
    text: str = ""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The words of each line that has any, with its line number."""
        for offset, line in enumerate(self.text.split("\n")):
            if words := line.split():
                yield self.line + offset, words

    def numbers(self) -> np.ndarray:
        """Every number in the section, however its lines are broken."""
        if self.text.strip():
            try:
                values = np.fromstring(self.text, sep=" ")
                if np.isfinite(values).all() and NUMBER.fullmatch(
                    self.text[-400:].rstrip().rsplit(None, 1)[-1]
                ):
                    return values
            except (ValueError, IndexError):
                pass
        return np.array(
            [_number(word, line, self.name) for line, words in self.rows() for word in words]
        )


@dataclass
class Tidy:
    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)

    def word(self, keyword: str, default: str = "") -> str:
        """A keyword's first word, in capitals: some files add a remark after it."""
        words = self.keywords.get(keyword, (0, ""))[1].upper().split()
        return words[0] if words else default

    def at(self, keyword: str) -> str:
        """How to start a message about a keyword or section."""
        if keyword in self.sections:
            return f"Line {self.sections[keyword].line}: "
        return f"Line {self.keywords[keyword][0]}: " if keyword in self.keywords else ""

    def dimension(self) -> int | None:
        if "DIMENSION" not in self.keywords:
            return None
        word = self.word("DIMENSION")
        if not NUMBER.fullmatch(word) or not float(word).is_integer():
            raise InputError(
                f"{self.at('DIMENSION')}DIMENSION must be a whole number, not {shown(word)}."
            )
        return int(float(word))


def is_tsplib(text: str) -> bool:
    return bool(_TELLTALE.search(text))


def tidy(text: str) -> Tidy:
    result = Tidy()
    section: Section | None = None
    line, counted, start = 1, 0, 0

    def close(end: int) -> None:
        if section is not None:
            section.text += text[start:end]
        elif (stray := text[start:end].lstrip()) and result.keywords:
            at = text.count("\n", 0, end - len(stray)) + 1
            raise InputError(f"Line {at}: {shown(stray.split()[0])} is outside any section.")

    for match in _WORDY_LINE.finditer(text):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        parts = _KEYWORD.match(match[1])
        key, colon, value = (
            (parts[1].upper(), parts[2], parts[3].strip()) if parts else ("", "", "")
        )
        remark = match[1].startswith(("#", "%", "//"))
        if section is not None and not (
            remark or colon or key in _KEYWORDS or key.endswith("_SECTION")
        ):
            continue  # A stray word among numbers: Section.numbers names it.
        close(match.start())
        start = match.end()
        if key == "EOF":
            if text[start:].strip():
                log.warning("The text after EOF on line %d is passed over.", line)
            return result
        if key.endswith("_SECTION"):
            if key in result.sections:
                raise InputError(f"Line {line}: {key} appears twice.")
            section = result.sections[key] = Section(key, line, value)
        elif key:
            if (
                key in _KEYWORDS
                and key != "COMMENT"
                and result.keywords.get(key, (0, value))[1] != value
            ):
                raise InputError(f"Line {line}: {key} is given twice, with different values.")
            result.keywords[key] = (line, value)
    close(len(text))
    return result


def _number(word: str, line: int, where: str) -> float:
    if not NUMBER.fullmatch(word) or not math.isfinite(float(word)):
        hint = (
            " Write decimals with a point, and separate numbers with spaces." if "," in word else ""
        )
        raise InputError(f"Line {line}: {shown(word)} in {where} is not a finite number.{hint}")
    return float(word)
