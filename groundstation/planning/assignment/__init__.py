"""What each plot costs each drone, and who gets it."""
