"""One supervised run: the supervisor, the guard, the worker, their shared memory, and what the run used."""
