"""What `erpscope decode` runs, and the files that it writes."""
