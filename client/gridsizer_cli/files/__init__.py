"""Reads data files as people have them, in stages: open, recognise, table, time, units.

A known export is recognised by its signature, and its module in `layouts` states what the file does
not. `table` is the general reader. Whatever a file leaves truly open is refused, with the line and
the option that settles it. pandas is imported only where it is used, as it takes longer to load
than a clean file to read.
"""
