-- For `bdsresp db init`, `upgrade`, `adopt` and `restore`, and for the scripts in sql/edits.
-- The account must exist; the database need not.

GRANT ALL PRIVILEGES ON bdsresp.* TO bdsresp_admin;
