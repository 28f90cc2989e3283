"""Finding and installing the libraries."""
