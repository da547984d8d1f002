-- The two tables as an existing BDS has them. bdsresp never creates these: `bdsresp db adopt`
-- reads them, and its tests build them from this file.
--
-- The columns and key of Responses are those of BEAM's note "Instrument Response handling" 2.0.11
-- (2013). The note gives no SQL and does not cover Calibration, whose columns come from the current
-- note. The widths, the engine and latin1 are assumed from MySQL's defaults of the time.

CREATE TABLE Responses (
    id INTEGER NOT NULL AUTO_INCREMENT UNIQUE,
    startTime VARCHAR(32) NOT NULL,
    endTime VARCHAR(32) NOT NULL,
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(64) NOT NULL,
    source VARCHAR(64) NOT NULL,
    stage INTEGER NOT NULL,
    name VARCHAR(255) NOT NULL,
    type VARCHAR(32),
    data MEDIUMBLOB,
    gain DOUBLE,
    gainFrequency DOUBLE,
    stageType VARCHAR(8),
    decimation DOUBLE,
    symmetry VARCHAR(8),
    description VARCHAR(255),
    measured BOOLEAN,
    sampleRate DOUBLE,
    lastUpdate TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP,
    PRIMARY KEY (startTime, endTime, network, station, channel, source, stage, name)
) ENGINE = MyISAM DEFAULT CHARSET = latin1;

CREATE TABLE Calibration (
    id INTEGER NOT NULL AUTO_INCREMENT UNIQUE,
    startTime VARCHAR(32) NOT NULL,
    endTime VARCHAR(32) NOT NULL,
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(64) NOT NULL,
    source VARCHAR(64) NOT NULL,
    name VARCHAR(255) NOT NULL DEFAULT 'Main',
    samplingFrequency DOUBLE,
    calibrationFrequency DOUBLE,
    calibrationFactor DOUBLE,
    calibrationUnits VARCHAR(32),
    lastUpdate TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP,
    PRIMARY KEY (startTime, endTime, network, station, channel, source, name)
) ENGINE = MyISAM DEFAULT CHARSET = latin1;
