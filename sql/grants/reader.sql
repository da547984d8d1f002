-- For scripts and people who only read: list, show, eval, check, export, history.
-- The account must exist, and so must the tables. It cannot see the service's users.

GRANT SELECT ON bdsresp.Responses TO bdsresp_reader;
GRANT SELECT ON bdsresp.Calibration TO bdsresp_reader;
GRANT SELECT ON bdsresp.Channels TO bdsresp_reader;
GRANT SELECT ON bdsresp.Stations TO bdsresp_reader;
GRANT SELECT ON bdsresp.Networks TO bdsresp_reader;
GRANT SELECT ON bdsresp.Changes TO bdsresp_reader;
GRANT SELECT ON bdsresp.ChangeItems TO bdsresp_reader;
GRANT SELECT ON bdsresp.Superseded TO bdsresp_reader;
GRANT SELECT ON bdsresp.Revisions TO bdsresp_reader;
GRANT SELECT ON bdsresp.SyncRuns TO bdsresp_reader;
GRANT SELECT ON bdsresp.AcceptedFindings TO bdsresp_reader;
GRANT SELECT ON bdsresp.alembic_version TO bdsresp_reader;
