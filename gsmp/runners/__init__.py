"""The public calls, and the machinery that cuts a run into chunks and stops it."""
