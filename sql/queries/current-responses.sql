-- The stages in force now, or at @at, each with the calibration in force then.

SET @when = DATE_FORMAT(COALESCE(@at, UTC_TIMESTAMP(6)), '%Y-%m-%dT%H:%i:%s.%f');

SELECT r.network, r.station, r.channel, r.source, r.stage, r.name, r.type, r.gain, r.gainFrequency,
       c.calibrationFactor, c.calibrationFrequency, c.calibrationUnits, r.startTime, r.endTime
FROM Responses r
LEFT JOIN Calibration c
    ON (c.network, c.station, c.channel, c.source) = (r.network, r.station, r.channel, r.source)
    AND c.name = 'Main' AND c.startTime <= @when AND @when < c.endTime
WHERE r.startTime <= @when AND @when < r.endTime
ORDER BY r.network, r.station, r.channel, r.source, r.stage;
