"""What erpscope's packages share. It imports none of them, and nothing here is public."""
