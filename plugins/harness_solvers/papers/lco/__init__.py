"""Local clustering organisation, alone and with divide and conquer."""
