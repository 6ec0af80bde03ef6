"""From a `System` to the flat tables that the kernel reads."""
