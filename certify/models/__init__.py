"""Linear programs and their solutions, in the files that solvers write."""
