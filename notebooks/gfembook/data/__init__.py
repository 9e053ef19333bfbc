"""What chapters 5, 8 and 9 take in or make: files, clusters, random problems, and a scheme to check."""
