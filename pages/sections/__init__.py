"""The tabs of the larger screens."""
