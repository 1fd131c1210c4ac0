"""Untrusted search. A mistake here can cost a proof, but only the checker gives a verdict."""
