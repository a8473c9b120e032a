"""The sliding short (Wu, appendix 3), and the back-to-back method."""
