"""Reads data files as people have them, in stages: decode, table, numbers, time, units.

Whatever a file leaves truly open is refused, with the line and the option that settles it.
pandas is imported only where it is used, as it takes longer to load than a clean file to read.
"""
