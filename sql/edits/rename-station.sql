-- Give a station another code for all time, in its history too. With `bdsresp db audit on`, the
-- history keeps the old code, and records the renaming like any other plain SQL.
--
--   SET @network = 'XX', @station = 'ALPHA', @newStation = 'ALFA';
--
-- Nothing changes if the new code has ever been used in the network. Rename the station in the
-- sources of sync jobs as well, or their next change brings the old code back.

START TRANSACTION;

-- Wait for bdsresp's own writers.
UPDATE Revisions SET revision = revision + 1
WHERE network = @network AND station IN (@station, @newStation);

SET @free = @newStation <> '' AND @station <> '' AND NOT EXISTS (
    SELECT 1 FROM Responses WHERE network = @network AND station = @newStation
    UNION ALL SELECT 1 FROM Calibration WHERE network = @network AND station = @newStation
    UNION ALL SELECT 1 FROM Channels WHERE network = @network AND station = @newStation
    UNION ALL SELECT 1 FROM Stations WHERE network = @network AND station = @newStation
    UNION ALL SELECT 1 FROM ChangeItems WHERE network = @network AND station = @newStation
);
-- The audit's triggers set @bdsresp_change.
SET @renamed = 0, @bdsresp_change = NULL;

UPDATE Responses SET station = @newStation WHERE @free AND network = @network AND station = @station;
SET @renamed = @renamed + ROW_COUNT();
UPDATE Calibration SET station = @newStation WHERE @free AND network = @network AND station = @station;
SET @renamed = @renamed + ROW_COUNT();
UPDATE Channels SET station = @newStation WHERE @free AND network = @network AND station = @station;
SET @renamed = @renamed + ROW_COUNT();
UPDATE Stations SET station = @newStation WHERE @free AND network = @network AND station = @station;
SET @renamed = @renamed + ROW_COUNT();

SET @rewrite = @free AND @bdsresp_change IS NULL;
UPDATE ChangeItems SET station = @newStation WHERE @rewrite AND network = @network AND station = @station;
UPDATE Superseded SET station = @newStation WHERE @rewrite AND network = @network AND station = @station;

COMMIT;

SELECT @free AS codeWasFree, @renamed AS rowsRenamed;
