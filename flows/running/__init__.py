"""What the flows share: their parameters, a zone's steps, and the workers."""
