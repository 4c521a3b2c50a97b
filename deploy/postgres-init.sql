-- Run once, on a new database. Closeout gets a role that owns its database and nothing else.
\getenv password POSTGRES_PASSWORD
CREATE ROLE closeout LOGIN PASSWORD :'password';
CREATE DATABASE closeout OWNER closeout;
-- The superuser can then connect only from inside its container.
ALTER ROLE CURRENT_USER PASSWORD NULL;
