"""The drawing parts that the tabs share."""
