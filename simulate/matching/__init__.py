"""Exact offline matchings: the benchmark that online policies are measured against."""

from simulate.matching.cardinality import RealizedMatcher, maximum_matching, tutte_berge_set

__all__ = ["RealizedMatcher", "maximum_matching", "tutte_berge_set"]
