"""From TOML descriptions to objects, and back."""
