"""Model fields and the database backend."""
