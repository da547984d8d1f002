-- Times at which a channel has no response, between two at which it has one.

WITH epochs AS (
    SELECT DISTINCT network, station, channel, source, startTime, endTime FROM Responses
),
reached AS (
    SELECT epochs.*, MAX(endTime) OVER (
        PARTITION BY network, station, channel, source ORDER BY startTime, endTime
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) AS latestEnd
    FROM epochs
)
SELECT network, station, channel, source, latestEnd AS gapStart, startTime AS gapEnd
FROM reached
WHERE latestEnd < startTime
ORDER BY network, station, channel, source, gapStart;
