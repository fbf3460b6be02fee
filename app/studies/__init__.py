"""What `erpscope decode` and `erpscope simulate` run, and the files that they write."""
