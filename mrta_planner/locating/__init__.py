"""Where a leak is and how large, from open-path readings and the wind."""
