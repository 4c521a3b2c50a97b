"""Payment instructions for all that is due in or out, and the matching of a bank's lines."""
