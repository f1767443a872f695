"""The methods of the five papers, with the SA and GA that they are compared against."""
