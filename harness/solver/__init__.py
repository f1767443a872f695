"""What a plugin sees, and how plugins are found."""
