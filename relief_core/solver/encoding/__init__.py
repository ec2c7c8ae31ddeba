"""How every part of the search holds, scores and keeps plans."""
