"""Fitting policies to past periods: backtests, their advice, and plans."""
