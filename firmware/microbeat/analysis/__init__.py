"""What is worked out from the beats: the rate and quality always, the rest by setting."""
