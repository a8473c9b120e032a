"""The formats of analysers and simulators: CITI and MDIF."""
