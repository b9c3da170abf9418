"""A report: `outline` says what it holds, as blocks, and `html` and `latex` set them."""
