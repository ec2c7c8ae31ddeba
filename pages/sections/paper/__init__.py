"""The tabs of the Paper page."""
