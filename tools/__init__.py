"""Commands for those who edit the book. The Makefile calls them."""
