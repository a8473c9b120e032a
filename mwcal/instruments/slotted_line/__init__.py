"""The slotted line (Wu, section 4.3)."""
