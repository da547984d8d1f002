-- End, at @at, every row of one channel that is in force then. Rows that start later stay.
-- `bdsresp epoch close` does this with a record in the history.
--
--   SET @network = 'XX', @station = 'ALPHA', @channel = 'BHZ_00', @at = '2024-05-01 12:00';
--
-- @source is Main unless it is set. With another variable unset, nothing changes.

SET @until = DATE_FORMAT(@at, '%Y-%m-%dT%H:%i:%s.%f'), @of = COALESCE(@source, 'Main');

START TRANSACTION;

-- Take turns with bdsresp's own writers.
UPDATE Revisions SET revision = revision + 1
WHERE network = @network AND station = @station AND channel = @channel AND source = @of;

UPDATE Responses SET endTime = @until
WHERE network = @network AND station = @station AND channel = @channel AND source = @of
    AND startTime < @until AND @until < endTime;
SET @closed = ROW_COUNT();

UPDATE Calibration SET endTime = @until
WHERE network = @network AND station = @station AND channel = @channel AND source = @of
    AND startTime < @until AND @until < endTime AND name = 'Main';
SET @closed = @closed + ROW_COUNT();

UPDATE Channels SET endTime = @until
WHERE network = @network AND station = @station AND channel = @channel AND source = @of
    AND startTime < @until AND @until < endTime;
SET @closed = @closed + ROW_COUNT();

COMMIT;

SELECT @closed AS rowsClosed;
