"""What `erpscope simulate` runs, and the files that it writes."""
