"""Numbers for what has no closed form: estimates, which only suggest, and enclosures, which are certain."""
