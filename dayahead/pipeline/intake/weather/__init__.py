"""Weather, which belongs to points and not to zones: downloading it, and storing it."""
