"""Speed, always as a ratio to a baseline that is measured in the same run.

A benchmark is a module here with `main() -> bool`, which prints its figures and says whether it
met its target.
"""
