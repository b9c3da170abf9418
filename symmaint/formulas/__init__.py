"""Formulas as people write and read them: the two grammars and the two printers."""
