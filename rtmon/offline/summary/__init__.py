"""A study as tables: a row for each run, trial and block, and one page of plots."""
