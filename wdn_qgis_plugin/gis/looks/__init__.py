"""How layers are shown: styles, forms and tables."""
