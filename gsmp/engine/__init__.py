"""The open engine: plain Python, for any GSMP."""
