"""Preflight's checks, by subject. Each fault of the set-up gives one finding."""
