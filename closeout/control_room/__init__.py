"""Staff's first page: where a default stands or, with none, how ready the house is."""
