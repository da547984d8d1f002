-- For `bdsresp serve`, `user` and `db backup`: every row, but not the schema.
-- The account must exist.

GRANT SELECT, INSERT, UPDATE, DELETE ON bdsresp.* TO bdsresp_service;
