"""The generic lifetime functions and their calculus; conditions; deciding equivalence."""
