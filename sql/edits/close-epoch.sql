-- End, at @at, every row of one channel that is in force then. Rows that start later stay.
-- `bdsresp epoch close` does this too, and is in the history even without `db audit on`.
--
--   SET @network = 'XX', @station = 'ALPHA', @channel = 'BHZ_00', @at = '2024-05-01 12:00';
--
-- @at is UTC unless it ends in an offset, such as +02:00. @source is Main unless it is set.
-- With another variable unset, or a time zone given by name, nothing changes.

-- Left to the server, an offset is dropped (MariaDB) or turned into the session's zone (MySQL).
SET @time = UPPER(TRIM(@at)), @of = COALESCE(@source, 'Main');
SET @zone = IF(@time LIKE '%:%', REGEXP_SUBSTR(@time, '([+-][0-9:]+|[A-Z][A-Z/_]*)$'), NULL);
SET @zone = COALESCE(@zone, '');
SET @digits = RPAD(REPLACE(SUBSTRING(@zone, 2), ':', ''), 4, '0');
SET @minutes = CASE
    WHEN @zone IN ('', 'Z', 'UTC', 'GMT') THEN 0
    WHEN @zone REGEXP '^[+-][0-9]{2}(:?[0-5][0-9])?$'
        THEN IF(@zone LIKE '-%', -1, 1) * (LEFT(@digits, 2) * 60 + RIGHT(@digits, 2))
END;
SET @local = TRIM(LEFT(@time, CHAR_LENGTH(@time) - CHAR_LENGTH(@zone)));
SET @until = DATE_FORMAT(@local - INTERVAL @minutes MINUTE, '%Y-%m-%dT%H:%i:%s.%f');

START TRANSACTION;

-- Wait for bdsresp's own writers.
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
