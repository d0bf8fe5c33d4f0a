"""The numba kernel: draw outages, bound each day, dispatch the days that can be short, and sweep back for MRIs.

Nothing here allocates. The caller passes every array, laid out as `data.py` describes.
"""
