"""One drone's plots cut into sorties, and their missions."""
