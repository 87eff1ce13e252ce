"""Mathematics on arrays. Internal: the public API is what `airlane` exports."""
