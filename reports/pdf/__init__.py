"""The PDF: a document of blocks, its Typst template, and the chapters on antennas and on the built-in study."""
