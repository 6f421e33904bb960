"""Reads the files that users have, in small stages.

    container -> decode -> grid -> sections -> layout -> columns, calendar -> numbers, dates -> table -> series

Each stage either settles its question from the file, or refuses and names the option that settles it.
"""
