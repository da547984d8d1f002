-- Channels that have a response but no calibration in force, and the times from which that is so.
-- Such a time is where a response starts or where a calibration ends. A factor of 0 is undefined.

WITH main AS (
    SELECT network, station, channel, source, startTime, endTime
    FROM Calibration WHERE name = 'Main' AND calibrationFactor <> 0
),
moments AS (
    SELECT network, station, channel, source, startTime AS since FROM Responses
    UNION
    SELECT network, station, channel, source, main.endTime
    FROM main JOIN Responses r USING (network, station, channel, source)
    WHERE r.startTime <= main.endTime AND main.endTime < r.endTime
)
SELECT m.network, m.station, m.channel, m.source, m.since
FROM moments m
LEFT JOIN main c
    ON (c.network, c.station, c.channel, c.source) = (m.network, m.station, m.channel, m.source)
    AND c.startTime <= m.since AND m.since < c.endTime
WHERE c.network IS NULL
ORDER BY m.network, m.station, m.channel, m.source, m.since;
