-- For `history CHANGE`, `--as-of`, undo and sync in a store that records plain SQL.
-- Run it after `bdsresp db audit on`, which creates these tables.

GRANT SELECT ON bdsresp.AuditState TO bdsresp_reader, bdsresp_importer;
GRANT SELECT ON bdsresp.AuditResponses TO bdsresp_reader, bdsresp_importer;
GRANT SELECT ON bdsresp.AuditCalibration TO bdsresp_reader, bdsresp_importer;
GRANT SELECT ON bdsresp.AuditChannels TO bdsresp_reader, bdsresp_importer;
GRANT SELECT ON bdsresp.AuditStations TO bdsresp_reader, bdsresp_importer;
GRANT SELECT ON bdsresp.AuditNetworks TO bdsresp_reader, bdsresp_importer;
