"""The general reader: from lines of text to columns, numbers and times."""
