"""The dock panel. It holds no engineering: that is in what_if/ and reports/explanations.py."""
