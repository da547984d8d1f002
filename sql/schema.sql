-- The tables of bdsresp on MySQL and MariaDB. Generated from migrations/ by `make schema`.
-- Running this in an empty database does what `bdsresp db init` does. See docs/schema.md.

CREATE TABLE alembic_version (
    version_num VARCHAR(32) NOT NULL,
    CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);

-- Running upgrade  -> 0001

CREATE TABLE `Responses` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `startTime` VARCHAR(32) NOT NULL DEFAULT '1900-01-01T00:00:00.000000',
    `endTime` VARCHAR(32) NOT NULL DEFAULT '8000-01-01T00:00:00.000000',
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(192) NOT NULL,
    source VARCHAR(64) NOT NULL DEFAULT 'Main',
    stage INTEGER NOT NULL DEFAULT 0,
    name VARCHAR(128) NOT NULL DEFAULT '',
    type VARCHAR(32) DEFAULT '',
    data LONGBLOB,
    gain DOUBLE DEFAULT 0,
    `gainFrequency` DOUBLE DEFAULT 0,
    `stageType` VARCHAR(32) DEFAULT '',
    decimation DOUBLE DEFAULT 0,
    symmetry VARCHAR(32) DEFAULT '',
    description LONGTEXT,
    measured BOOL DEFAULT 0,
    `sampleRate` DOUBLE DEFAULT 0,
    `decimationOffset` DOUBLE DEFAULT 0,
    `decimationDelay` DOUBLE DEFAULT 0,
    `decimationCorr` DOUBLE DEFAULT 0,
    `inputUnits` VARCHAR(255) DEFAULT '',
    `inputUnitsDesc` LONGTEXT,
    `outputUnits` VARCHAR(255) DEFAULT '',
    `outputUnitsDesc` LONGTEXT,
    `normalisationFactor` DOUBLE DEFAULT 0,
    `normalisationFrequency` DOUBLE DEFAULT 0,
    extra LONGTEXT,
    `changeId` INTEGER,
    `lastUpdate` TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6),
    PRIMARY KEY (id),
    CONSTRAINT `Responses_key` UNIQUE (network, station, channel, source, `startTime`, `endTime`, stage, name)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

ALTER TABLE `Responses` ADD COLUMN era VARCHAR(7) AS (CASE WHEN startTime NOT LIKE '____-__-__T__:__:__.______' OR endTime NOT LIKE '____-__-__T__:__:__.______' OR endTime < '0001' THEN '' WHEN substr(startTime, 1, 7) = substr(endTime, 1, 7) THEN substr(startTime, 1, 7) WHEN substr(startTime, 1, 4) = substr(endTime, 1, 4) THEN substr(startTime, 1, 4) ELSE '' END) STORED INVISIBLE, ADD INDEX `Responses_era` (network, station, channel, source, era, startTime, endTime);

CREATE TABLE `Calibration` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `startTime` VARCHAR(32) NOT NULL DEFAULT '1900-01-01T00:00:00.000000',
    `endTime` VARCHAR(32) NOT NULL DEFAULT '8000-01-01T00:00:00.000000',
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(192) NOT NULL,
    source VARCHAR(64) NOT NULL DEFAULT 'Main',
    name VARCHAR(128) NOT NULL DEFAULT 'Main',
    `samplingFrequency` DOUBLE DEFAULT 0,
    `calibrationFrequency` DOUBLE DEFAULT 0,
    `calibrationFactor` DOUBLE DEFAULT 0,
    `calibrationUnits` VARCHAR(255) DEFAULT '',
    `calibrationUnitsDesc` LONGTEXT,
    `rawCalibrationFrequency` DOUBLE DEFAULT 0,
    `rawCalibrationFactor` DOUBLE DEFAULT 0,
    `rawCalibrationUnits` VARCHAR(255) DEFAULT '',
    depth DOUBLE,
    `waterLevel` DOUBLE,
    `horizontalAngle` DOUBLE,
    `verticalAngle` DOUBLE,
    `changeId` INTEGER,
    `lastUpdate` TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6),
    PRIMARY KEY (id),
    CONSTRAINT `Calibration_key` UNIQUE (network, station, channel, source, `startTime`, `endTime`, name)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

ALTER TABLE `Calibration` ADD COLUMN era VARCHAR(7) AS (CASE WHEN startTime NOT LIKE '____-__-__T__:__:__.______' OR endTime NOT LIKE '____-__-__T__:__:__.______' OR endTime < '0001' THEN '' WHEN substr(startTime, 1, 7) = substr(endTime, 1, 7) THEN substr(startTime, 1, 7) WHEN substr(startTime, 1, 4) = substr(endTime, 1, 4) THEN substr(startTime, 1, 4) ELSE '' END) STORED INVISIBLE, ADD INDEX `Calibration_era` (network, station, channel, source, era, startTime, endTime);

CREATE TABLE `Networks` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `startTime` VARCHAR(32) NOT NULL DEFAULT '1900-01-01T00:00:00.000000',
    `endTime` VARCHAR(32) NOT NULL DEFAULT '8000-01-01T00:00:00.000000',
    network VARCHAR(64) NOT NULL,
    description LONGTEXT,
    extra LONGTEXT,
    `changeId` INTEGER,
    `lastUpdate` TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6),
    PRIMARY KEY (id)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE INDEX `Networks_key` ON `Networks` (network, `startTime`, `endTime`);

CREATE TABLE `Stations` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `startTime` VARCHAR(32) NOT NULL DEFAULT '1900-01-01T00:00:00.000000',
    `endTime` VARCHAR(32) NOT NULL DEFAULT '8000-01-01T00:00:00.000000',
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    latitude DOUBLE,
    longitude DOUBLE,
    elevation DOUBLE,
    name LONGTEXT,
    description LONGTEXT,
    extra LONGTEXT,
    `changeId` INTEGER,
    `lastUpdate` TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6),
    PRIMARY KEY (id)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE INDEX `Stations_key` ON `Stations` (network, station, `startTime`, `endTime`);

CREATE TABLE `Channels` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `startTime` VARCHAR(32) NOT NULL DEFAULT '1900-01-01T00:00:00.000000',
    `endTime` VARCHAR(32) NOT NULL DEFAULT '8000-01-01T00:00:00.000000',
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(192) NOT NULL,
    source VARCHAR(64) NOT NULL DEFAULT 'Main',
    latitude DOUBLE,
    longitude DOUBLE,
    elevation DOUBLE,
    depth DOUBLE,
    azimuth DOUBLE,
    dip DOUBLE,
    `waterLevel` DOUBLE,
    `sampleRate` DOUBLE,
    sensor LONGTEXT,
    description LONGTEXT,
    extra LONGTEXT,
    `changeId` INTEGER,
    `lastUpdate` TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6),
    PRIMARY KEY (id)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

ALTER TABLE `Channels` ADD COLUMN era VARCHAR(7) AS (CASE WHEN startTime NOT LIKE '____-__-__T__:__:__.______' OR endTime NOT LIKE '____-__-__T__:__:__.______' OR endTime < '0001' THEN '' WHEN substr(startTime, 1, 7) = substr(endTime, 1, 7) THEN substr(startTime, 1, 7) WHEN substr(startTime, 1, 4) = substr(endTime, 1, 4) THEN substr(startTime, 1, 4) ELSE '' END) STORED INVISIBLE, ADD INDEX `Channels_era` (network, station, channel, source, era, startTime, endTime);

CREATE INDEX `Channels_key` ON `Channels` (network, station, channel, source, `startTime`, `endTime`);

CREATE TABLE `Changes` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    time TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6),
    user LONGTEXT,
    action VARCHAR(64) NOT NULL,
    message LONGTEXT,
    summary LONGTEXT,
    `sourceFile` LONGTEXT,
    job LONGTEXT,
    undoes INTEGER,
    token VARCHAR(32) NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT `Changes_token` UNIQUE (token)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE INDEX `Changes_time` ON `Changes` (time);

CREATE TABLE `ChangeItems` (
    `changeId` INTEGER NOT NULL,
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(192) NOT NULL,
    source VARCHAR(64) NOT NULL DEFAULT 'Main',
    added LONGTEXT NOT NULL,
    PRIMARY KEY (`changeId`, network, station, channel, source)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE INDEX `ChangeItems_channel` ON `ChangeItems` (network, station, channel, source);

CREATE TABLE `Superseded` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(192) NOT NULL,
    source VARCHAR(64) NOT NULL DEFAULT 'Main',
    `tableName` VARCHAR(32) NOT NULL,
    `rowId` INTEGER NOT NULL,
    `startTime` VARCHAR(32) NOT NULL,
    `endTime` VARCHAR(32) NOT NULL,
    `addedBy` INTEGER,
    `removedBy` INTEGER NOT NULL,
    `rowUpdated` VARCHAR(32) NOT NULL,
    content LONGTEXT NOT NULL,
    PRIMARY KEY (id)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE INDEX `Superseded_channel` ON `Superseded` (network, station, channel, source, `removedBy`);

CREATE INDEX `Superseded_change` ON `Superseded` (`removedBy`);

CREATE TABLE `Revisions` (
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(192) NOT NULL,
    source VARCHAR(64) NOT NULL DEFAULT 'Main',
    revision INTEGER NOT NULL,
    PRIMARY KEY (network, station, channel, source)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

INSERT INTO alembic_version (version_num) VALUES ('0001');

-- Running upgrade 0001 -> 0002

CREATE TABLE `SyncRuns` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    time TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6),
    job VARCHAR(128) NOT NULL,
    ok BOOL NOT NULL,
    seconds DOUBLE NOT NULL,
    report LONGTEXT NOT NULL,
    token VARCHAR(32) NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT `SyncRuns_token` UNIQUE (token)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE INDEX `SyncRuns_job` ON `SyncRuns` (job, time);

CREATE TABLE `SyncSources` (
    job VARCHAR(128) NOT NULL,
    `nameDigest` VARCHAR(64) NOT NULL,
    name LONGTEXT NOT NULL,
    state LONGTEXT NOT NULL,
    PRIMARY KEY (job, `nameDigest`)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

UPDATE alembic_version SET version_num='0002' WHERE alembic_version.version_num = '0001';

-- Running upgrade 0002 -> 0003

CREATE TABLE `ServiceUsers` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    name VARCHAR(64) NOT NULL,
    `role` VARCHAR(16) NOT NULL,
    `passwordHash` VARCHAR(255),
    created VARCHAR(32) NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT `ServiceUsers_name` UNIQUE (name)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `ServiceTokens` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `userId` INTEGER NOT NULL,
    digest VARCHAR(64) NOT NULL,
    label VARCHAR(255) NOT NULL,
    created VARCHAR(32) NOT NULL,
    expires VARCHAR(32) NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT `ServiceTokens_digest` UNIQUE (digest)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `ServiceSessions` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `userId` INTEGER NOT NULL,
    digest VARCHAR(64) NOT NULL,
    expires VARCHAR(32) NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT `ServiceSessions_digest` UNIQUE (digest)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `ServiceAttempts` (
    id INTEGER NOT NULL AUTO_INCREMENT,
    `nameDigest` VARCHAR(64) NOT NULL,
    address VARCHAR(64) NOT NULL,
    time VARCHAR(32) NOT NULL,
    PRIMARY KEY (id)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

CREATE INDEX `ServiceAttempts_time` ON `ServiceAttempts` (time);

UPDATE alembic_version SET version_num='0003' WHERE alembic_version.version_num = '0002';

-- Running upgrade 0003 -> 0004

ALTER TABLE `Channels` ADD COLUMN `sensorManufacturer` VARCHAR(128);

ALTER TABLE `Channels` ADD COLUMN `sensorModel` VARCHAR(128);

ALTER TABLE `Channels` ADD COLUMN `sensorSerial` VARCHAR(128);

ALTER TABLE `Channels` ADD COLUMN `dataloggerManufacturer` VARCHAR(128);

ALTER TABLE `Channels` ADD COLUMN `dataloggerModel` VARCHAR(128);

ALTER TABLE `Channels` ADD COLUMN `dataloggerSerial` VARCHAR(128);

CREATE INDEX `Channels_sensorModel` ON `Channels` (`sensorModel`);

CREATE INDEX `Channels_sensorSerial` ON `Channels` (`sensorSerial`);

CREATE INDEX `Channels_dataloggerModel` ON `Channels` (`dataloggerModel`);

CREATE INDEX `Channels_dataloggerSerial` ON `Channels` (`dataloggerSerial`);

UPDATE alembic_version SET version_num='0004' WHERE alembic_version.version_num = '0003';

-- Running upgrade 0004 -> 0005

CREATE TABLE `AcceptedFindings` (
    finding VARCHAR(32) NOT NULL,
    network VARCHAR(64) NOT NULL,
    station VARCHAR(64) NOT NULL,
    channel VARCHAR(192) NOT NULL,
    source VARCHAR(64) NOT NULL DEFAULT 'Main',
    code VARCHAR(64) NOT NULL,
    `rowsDigest` VARCHAR(32) NOT NULL,
    time TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6),
    user LONGTEXT NOT NULL,
    reason LONGTEXT NOT NULL,
    PRIMARY KEY (finding)
)ENGINE=InnoDB CHARSET=utf8mb4 COLLATE utf8mb4_bin;

UPDATE alembic_version SET version_num='0005' WHERE alembic_version.version_num = '0004';

-- Running upgrade 0005 -> 0006

ALTER TABLE `Calibration` ADD COLUMN `reportedInSpec` INTEGER;

ALTER TABLE `Calibration` ADD COLUMN note LONGTEXT;

ALTER TABLE `Calibration` ADD COLUMN extra LONGTEXT;

UPDATE alembic_version SET version_num='0006' WHERE alembic_version.version_num = '0005';

-- Running upgrade 0006 -> 0007

UPDATE alembic_version SET version_num='0007' WHERE alembic_version.version_num = '0006';
