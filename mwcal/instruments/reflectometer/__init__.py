"""Vector and scalar reflectometers (Wu, section 4.4)."""
