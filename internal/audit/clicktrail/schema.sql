-- docs/clickhouse.md explains each table. Every one is a ReplacingMergeTree whose last column says which of two rows
-- stands, so any insert may be repeated. Before version 21, LowCardinality, the codecs and fsync are left out.

CREATE TABLE marks (
    kind  String,
    time  Int64,
    value Int64
) ENGINE = ReplacingMergeTree(value)
ORDER BY (time, kind)
SETTINGS index_granularity = 8192, fsync_after_insert = 1, fsync_part_directory = 1;

CREATE TABLE requests (
    id              Int64 CODEC(Delta, ZSTD),
    time            DateTime('UTC') CODEC(Delta, ZSTD),
    id_lead         Int64 CODEC(ZSTD),
    organization_id LowCardinality(String) CODEC(ZSTD),
    key_id          LowCardinality(String) CODEC(ZSTD),
    owner_id        LowCardinality(String) CODEC(ZSTD),
    created_by      LowCardinality(String) CODEC(ZSTD),
    ip              String CODEC(ZSTD),
    user_agent      LowCardinality(String) CODEC(ZSTD),
    method          LowCardinality(String) CODEC(ZSTD),
    endpoint        String CODEC(ZSTD),
    request_id      String CODEC(ZSTD),
    required_scope  LowCardinality(String) CODEC(ZSTD),
    resource        String CODEC(ZSTD),
    code            LowCardinality(String) CODEC(ZSTD),
    count           Int64 CODEC(ZSTD),
    cost            Int64 CODEC(ZSTD),
    asked           Int64 CODEC(ZSTD),
    costed          Int64 CODEC(ZSTD),
    settled         Int64 CODEC(ZSTD),
    counted         LowCardinality(String) CODEC(ZSTD),
    via             Int64 CODEC(ZSTD),
    keyless         Int64 CODEC(ZSTD),
    bucket          Int64 CODEC(ZSTD),
    generation      Int64 CODEC(ZSTD),
    version         Int64 CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(version)
PARTITION BY (toYYYYMMDD(time), keyless, generation)
ORDER BY (organization_id, bucket, id)
SETTINGS index_granularity = 2048, fsync_after_insert = 1, fsync_part_directory = 1;

CREATE TABLE outcomes (
    id      Int64 CODEC(Delta, ZSTD),
    time    DateTime('UTC') CODEC(Delta, ZSTD),
    status  Int64 CODEC(ZSTD),
    version Int64 CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(version)
PARTITION BY toYYYYMMDD(time)
ORDER BY id
SETTINGS index_granularity = 8192, fsync_after_insert = 1, fsync_part_directory = 1;

CREATE TABLE lookups (
    term   Int64 CODEC(Delta, ZSTD),
    minute DateTime('UTC') CODEC(Delta, ZSTD)
) ENGINE = ReplacingMergeTree(minute)
PARTITION BY toYYYYMMDD(minute)
ORDER BY (term, minute)
SETTINGS index_granularity = 2048, fsync_after_insert = 1, fsync_part_directory = 1;

CREATE TABLE key_uses (
    organization_id String CODEC(ZSTD),
    key_id          String CODEC(ZSTD),
    scope           String CODEC(ZSTD),
    via             Int64 CODEC(ZSTD),
    at              Int64 CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(at)
ORDER BY (organization_id, key_id, scope, via)
SETTINGS index_granularity = 1024, fsync_after_insert = 1, fsync_part_directory = 1;

CREATE TABLE usage_by_key (
    hour            DateTime('UTC') CODEC(Delta, ZSTD),
    organization_id String CODEC(ZSTD),
    key_id          String CODEC(ZSTD),
    owner_id        String CODEC(ZSTD),
    code            String CODEC(ZSTD),
    generation      Int64 CODEC(ZSTD),
    count           Int64 CODEC(ZSTD),
    costed          Int64 CODEC(ZSTD),
    cost            Int64 CODEC(ZSTD),
    version         Int64 CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(version)
PARTITION BY toYYYYMM(hour)
ORDER BY (organization_id, key_id, hour, code, generation)
SETTINGS index_granularity = 8192, fsync_after_insert = 1, fsync_part_directory = 1;

CREATE TABLE usage_by_organization (
    hour            DateTime('UTC') CODEC(Delta, ZSTD),
    organization_id String CODEC(ZSTD),
    code            String CODEC(ZSTD),
    generation      Int64 CODEC(ZSTD),
    count           Int64 CODEC(ZSTD),
    costed          Int64 CODEC(ZSTD),
    cost            Int64 CODEC(ZSTD),
    version         Int64 CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(version)
PARTITION BY toYYYYMM(hour)
ORDER BY (organization_id, hour, code, generation)
SETTINGS index_granularity = 8192, fsync_after_insert = 1, fsync_part_directory = 1;

CREATE TABLE traffic (
    hour       DateTime('UTC') CODEC(Delta, ZSTD),
    code       String CODEC(ZSTD),
    generation Int64 CODEC(ZSTD),
    count      Int64 CODEC(ZSTD),
    costed     Int64 CODEC(ZSTD),
    cost       Int64 CODEC(ZSTD),
    version    Int64 CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(version)
PARTITION BY toYYYYMM(hour)
ORDER BY (hour, code, generation)
SETTINGS index_granularity = 8192, fsync_after_insert = 1, fsync_part_directory = 1;
