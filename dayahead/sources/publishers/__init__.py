"""A module or package for each publisher: how to ask it, and how to read its documents."""
