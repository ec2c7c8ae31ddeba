"""The particle swarm with hill climbing, as section 3 of the paper gives it. Only `repair.py` is our addition."""
