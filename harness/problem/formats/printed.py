"""Lists as Python, NumPy and JSON print them."""

import ast
import json
import re

import numpy as np

from harness.errors import InputError
from harness.problem.formats.arrays import read_array
from harness.problem.formats.decoding import NoInstance, shown
from harness.problem.formats.frames import read_records
from harness.problem.formats.reading import Found, Reading
from harness.problem.formats.rows import table_of_values
from harness.problem.formats.sections import Section
from harness.problem.formats.tables import read_table
from harness.problem.limits import MAX_CITIES, MAX_EXPLICIT

_START = re.compile(
    r"(?:\s*+(?:#|import |from ).*+)*+\s*+(?:[\w.]+ *= *)?(?:[\w.]*(?:array|tensor|matrix))?"
    r"(?=[(\[{]\s*[(\[{\"'0-9.+-]|\((?:np\.|\s*\[))"
)
_WRAPPED_NUMBER = re.compile(r"(?:np\.|numpy\.)?(?:float|int)[0-9]*\(['\"]?([^()'\"]*)['\"]?\)")
_CALL = re.compile(r"(?:np\.|numpy\.|torch\.)?(?:array|tensor)(?=\()|(?:np|math)\.(?=inf)")
_ARGUMENT = re.compile(r",\s*(?:dtype=[\w.]+|device='[^']*'|shape=\([^)]*\))")
_BRACKET = re.compile(r"[()\[\]]")
_LONGEST_LITERAL = 50_000_000  # Characters. Parsing takes many times that in memory.


def is_printed(text: str) -> bool:
    return bool(_START.match(text)) and text.rstrip(" \t\n,;").endswith((")", "]", "}"))


def read_printed(text: str, reading: Reading, name: str) -> Found:
    start = _START.match(text)
    assert start is not None
    text = "\n" * start[0].count("\n") + text[start.end() :].rstrip(" \t\n,;")
    if "..." in text:
        raise InputError("The printed array has ... in place of some values. Use numpy.save.")
    text = _CALL.sub("", _ARGUMENT.sub("", _WRAPPED_NUMBER.sub(r"\1", text)))
    text = re.sub(r"#.*", "", text) if "'" not in text and '"' not in text else text
    if re.search(r"[{\"']", text):
        return _read_literal(text.strip(), reading, name)
    if text.count("[") == 1 and ";" in text:  # MATLAB's rows.
        text = "[" + text.replace(";", "][") + "]"
    return read_array(_array(text), reading, name)


def _array(text: str) -> np.ndarray:
    """The innermost lists are rows. The lists around them, if there are several, are instances."""
    if text.count("[") + text.count("(") > 2 * MAX_CITIES:
        raise InputError(f"It lists more cities than the limit of {MAX_CITIES:,}.")
    rows: list[np.ndarray] = []
    sizes: list[int] = []  # The number of rows in each instance.
    depth, line, previous, end, taken = 0, 1, "", 0, 0
    for bracket in _BRACKET.finditer(text):
        between, opens = text[end : bracket.start()], bracket[0] in "(["
        depth += 1 if opens else -1
        if not opens and previous in ("(", "["):
            rows.append(_row(between, line, len(rows[0]) if rows else None))
        elif between.strip(", \t\n"):
            line += between[: len(between) - len(between.lstrip(", \t\n"))].count("\n")
            raise InputError(f"Line {line}: {shown(between.strip())} is outside any row.")
        elif not opens and len(rows) > taken:
            sizes.append(len(rows) - taken)
            taken = len(rows)
        if depth < 0:
            break
        line, previous, end = line + between.count("\n"), bracket[0], bracket.end()
    if depth != 0:
        raise InputError("Its brackets do not match. It may be cut short.")
    if len(set(sizes)) > 1 or (sizes and taken < len(rows)):
        raise InputError("Its lists hold different numbers of rows.")
    array = np.array(rows)
    return array.reshape(len(sizes), sizes[0], -1) if len(sizes) > 1 else array


def _row(text: str, line: int, width: int | None) -> np.ndarray:
    values = Section("the list", line, text.replace(",", " ")).numbers(allow_inf=True)
    if len(values) > MAX_EXPLICIT:
        raise InputError(f"Line {line}: a row is over the limit of {MAX_EXPLICIT:,} for a matrix.")
    if len(values) == 0 or width not in (None, len(values)):
        raise InputError(f"Line {line}: a row has {len(values)} values, not {width or 2}.")
    return values


def _read_literal(text: str, reading: Reading, name: str) -> Found:
    """JSON or Python with names in it. It is parsed, and never run."""
    if len(text) > _LONGEST_LITERAL:
        raise InputError("A list with names in it may have 50 MB at most. Save it as CSV.")
    try:
        try:
            value = json.loads(text)
        except ValueError:
            value = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise InputError("It starts as a list, but is neither valid JSON nor Python.") from None
    if isinstance(value, dict):
        lists = [key for key in value if _is_list_of(value[key], (list, tuple, dict))]
        if reading.sheet in lists or len(lists) == 1:
            value = value[reading.sheet if reading.sheet in lists else lists[0]]
    if isinstance(value, dict) or _is_list_of(value, (dict,)):
        return read_records(value, reading, name)
    if _is_list_of(value, (list, tuple)):
        return read_table(table_of_values(value), reading, name)
    raise NoInstance("It holds no list of points or of records, and no matrix.")


def _is_list_of(value: object, kinds: tuple[type, ...]) -> bool:
    is_filled_list = isinstance(value, list | tuple) and len(value) > 0
    return is_filled_list and all(isinstance(item, kinds) for item in value)  # type: ignore[attr-defined]
