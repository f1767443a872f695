"""The SQLite file of results: its schema and migrations, and reading and writing it."""
