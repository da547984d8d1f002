-- Rows whose times are not written in full, or that do not end after they start. bdsresp reads
-- shorter forms, but the other scripts here compare times as text and would misread them.

SELECT * FROM (
    SELECT 'Responses' AS tableName, id, network, station, channel, startTime, endTime FROM Responses
    UNION ALL
    SELECT 'Calibration', id, network, station, channel, startTime, endTime
    FROM Calibration WHERE name = 'Main'
    UNION ALL
    SELECT 'Channels', id, network, station, channel, startTime, endTime FROM Channels
) dated
WHERE startTime NOT LIKE '____-__-__T__:__:__.______'
    OR endTime NOT LIKE '____-__-__T__:__:__.______'
    OR endTime <= startTime
ORDER BY tableName, id;
