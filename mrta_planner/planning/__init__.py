"""From a `Mission` to a `Plan`: what happens before and after the search."""
