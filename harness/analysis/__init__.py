"""DataFrames in, DataFrames out: gaps, summaries, tests, ranks and curves."""
