"""The settings of every package: their schema, their files, and the order in which they apply."""
