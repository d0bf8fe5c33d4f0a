"""The numba kernel: draw outages, bound each day, dispatch the days that can be short, and sweep back for MRIs.

Nothing here allocates. Every step takes one `Run`, which holds all of its arrays, laid out as `data.py` describes.
`docs/architecture.md` explains the kernel's words, with a picture of one history's path.
"""
