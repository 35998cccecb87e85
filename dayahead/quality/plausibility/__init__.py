"""Whether new values fit their series' own past, in scale and in level."""
