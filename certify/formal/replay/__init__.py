"""Claims as Coq theorems, with proofs that follow their certificates.

Only `statements` has to be right. Whatever the other modules write, Coq checks.
"""
