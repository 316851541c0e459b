"""Runs the suites whose jobs go from files to an answer: `everyday` and `h2o`."""
