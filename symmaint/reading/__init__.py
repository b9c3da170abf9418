"""Paper files and tables, as users write them."""
