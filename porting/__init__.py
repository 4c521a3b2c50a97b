"""Client accounts: their register, and their porting to another Member after a default."""
