"""Near fields of any antenna: where they are wanted, their share of a limit, and the far field beside them."""
