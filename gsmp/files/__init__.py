"""Model files: bytes -> text -> TOML document -> System, and back."""
