"""The classic methods that Honjo surveys (sections 2.4, 2.5 and 3.3)."""
