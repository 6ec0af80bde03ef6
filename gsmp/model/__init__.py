"""What users describe: components, crews, conditions and systems, or a GSMP of their own."""
