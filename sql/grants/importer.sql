-- For import, sync and the editing commands, which insert and delete rows but never update them.
-- The account must exist, and so must the tables. It cannot see the service's users, delete the
-- history or change the schema.

GRANT SELECT, INSERT, DELETE ON bdsresp.Responses TO bdsresp_importer;
GRANT SELECT, INSERT, DELETE ON bdsresp.Calibration TO bdsresp_importer;
GRANT SELECT, INSERT, DELETE ON bdsresp.Channels TO bdsresp_importer;
GRANT SELECT, INSERT, DELETE ON bdsresp.Stations TO bdsresp_importer;
GRANT SELECT, INSERT, DELETE ON bdsresp.Networks TO bdsresp_importer;
GRANT SELECT, INSERT, UPDATE (summary) ON bdsresp.Changes TO bdsresp_importer;
GRANT SELECT, INSERT ON bdsresp.ChangeItems TO bdsresp_importer;
GRANT SELECT, INSERT ON bdsresp.Superseded TO bdsresp_importer;
GRANT SELECT, INSERT, UPDATE ON bdsresp.Revisions TO bdsresp_importer;
GRANT SELECT, INSERT, DELETE ON bdsresp.SyncRuns TO bdsresp_importer;
GRANT SELECT, INSERT, DELETE ON bdsresp.SyncSources TO bdsresp_importer;
GRANT SELECT, INSERT, DELETE ON bdsresp.AcceptedFindings TO bdsresp_importer;
GRANT SELECT ON bdsresp.alembic_version TO bdsresp_importer;
