"""The matching checker (Wu, section 2.6)."""
