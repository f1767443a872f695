"""One supervised run.

harness (supervisor) -> guard -> a worker for each plugin -> a fork for each run
"""
