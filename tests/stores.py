"""Helpers for the tests that report on made-up stores."""

import io
import json
import sqlite3
from contextlib import closing

from rich.console import Console

from harness.report import terminal


def change(folder, *statements, **meta):
    """Give a store what `made_up` cannot: run SQL on it, and set its meta."""
    with closing(sqlite3.connect(folder / "store.sqlite")) as db, db:
        for statement in statements:
            db.execute(statement)
        for name, value in meta.items():
            db.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (name, json.dumps(value)))


def printed(results, width=120):
    """What a terminal of this width shows."""
    screen = io.StringIO()
    terminal.show(
        results, Console(file=screen, width=width, force_terminal=True, color_system=None)
    )
    return screen.getvalue()


def said(results):
    """As `printed`, with sentences unbroken."""
    return " ".join(printed(results).split())
