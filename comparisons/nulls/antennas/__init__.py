"""A dark spot at any place beside any antenna, with any number of auxiliaries."""
