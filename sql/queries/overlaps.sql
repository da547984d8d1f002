-- Pairs of rows that overlap in time: for one stage, or as the calibration in force.
-- Epochs are half-open, so a row that ends as the next starts is no overlap.

SELECT 'Responses' AS tableName, a.network, a.station, a.channel, a.source, a.stage,
       a.id, b.id AS otherId,
       GREATEST(a.startTime, b.startTime) AS startTime, LEAST(a.endTime, b.endTime) AS endTime
FROM Responses a
JOIN Responses b USING (network, station, channel, source, stage)
WHERE a.id < b.id AND a.startTime < b.endTime AND b.startTime < a.endTime
UNION ALL
SELECT 'Calibration', a.network, a.station, a.channel, a.source, NULL, a.id, b.id,
       GREATEST(a.startTime, b.startTime), LEAST(a.endTime, b.endTime)
FROM Calibration a
JOIN Calibration b USING (network, station, channel, source, name)
WHERE a.name = 'Main' AND a.id < b.id AND a.startTime < b.endTime AND b.startTime < a.endTime
ORDER BY network, station, channel, source, startTime, stage;
