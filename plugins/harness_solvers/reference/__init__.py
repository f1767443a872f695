"""The yardsticks: the strongest methods here, which a new solver is measured against."""
