"""Changes of measure: proposals and likelihood ratios, from numbers and arrays.

The functions marked `compiled` run unchanged in the compiled kernel and in the open engine.
"""
