"""One lazy reader per format."""
