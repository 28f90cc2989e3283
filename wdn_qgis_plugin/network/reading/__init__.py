"""People's tables: their encodings, headings, units, numbers and dates."""
