# Give each installation a job of its own. The first two rules look for one named keyward.
groups:
  - name: keyward
    rules:
      - alert: KeywardDown
        expr: up{job="keyward"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Prometheus cannot reach Keyward
          description: Read the node's log, and run keyward doctor.
      - alert: KeywardAbsent
        expr: absent(up{job="keyward"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus knows of no Keyward
          description: Scrape --metrics-listen in a job named keyward.
      - alert: KeywardNotReady
        expr: keyward_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A node gives no verdicts
          description: /readyz and the log name the cause.
      - alert: KeywardUndecided
        expr: rate(keyward_undecided_total[2m]) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: Requests get 503 in place of a verdict
          description: The log names the cause.
      - alert: KeywardWritesFail
        expr: increase(keyward_write_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Changes cannot be written, so a revoke may have failed
          description: The label cause and the log say why.
      - alert: KeywardAuditFailing
        expr: keyward_audit_failing == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Audit rows cannot be committed
          description: Check the disk and the database. Verdicts are 503 meanwhile.
      - alert: KeywardAuditBacklog
        expr: keyward_audit_queued_rows > 12500
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The audit trail is falling behind
          description: Verdicts wait at 25,000 rows. The disk or the database is too slow.
      - alert: KeywardAuditSpooling
        expr: keyward_audit_spool_bytes > 0 and keyward_audit_rejected_rows == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Audit rows are waiting on a node's disk
          description: The trail's database is away or slow. The log names the cause.
      - alert: KeywardAuditSpoolFilling
        expr: keyward_audit_spool_bytes > (keyward_audit_spool_limit_bytes > 0) / 2
        labels: {severity: critical}
        annotations:
          summary: A node's spool is half full, and once it is full verdicts are 503
          description: Bring ClickHouse back, or raise --audit-spool-size.
      - alert: KeywardAuditRejected
        expr: keyward_audit_rejected_rows > 0
        labels: {severity: warning}
        annotations:
          summary: ClickHouse rejects some audit rows
          description: They wait in the spool. The log names the constraint or the view.
      - alert: KeywardSlowVerdicts
        expr: histogram_quantile(0.99, rate(keyward_verdict_duration_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One verdict in a hundred takes over 250 ms
          description: Look at the audit trail's queue, Redis and the processor.
      - alert: KeywardDiskFilling
        expr: keyward_disk_days_left < 30
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The disk will be full within 30 days
          description: Set --audit-max-size, shorten --audit-retention, or enlarge the disk.
      - alert: KeywardDiskNearlyFull
        expr: keyward_disk_days_left < 7
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: The disk will be full within 7 days
          description: Set --audit-max-size, shorten --audit-retention, or enlarge the disk.
      - alert: KeywardLeaseLost
        expr: keyward_lease_held == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A node is cut off from PostgreSQL
          description: It answers 503, or with --stale-for may accept a revoked key.
      - alert: KeywardNodeBehind
        expr: >-
          (keyward_change_log_version and keyward_nodes)
          < on (job) group_left max by (job) (keyward_change_log_version offset 2m)
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: A node lacks changes that another had two minutes ago
          description: Read the node's log.
      - alert: KeywardRedisAway
        expr: keyward_redis_away == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Redis is away
          description: Each node enforces its share of each rate limit. Run keyward doctor.
      - alert: KeywardMailStuck
        expr: keyward_mail_oldest_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Mail has waited for over 15 minutes
          description: Run keyward doctor.
      - alert: KeywardMailRefused
        expr: increase(keyward_mail_total{outcome="refused"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The mail server has refused a mail for good
          description: The log has its answer.
      - alert: KeywardWebhookStuck
        expr: keyward_webhook_oldest_seconds > 3600
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: An event has waited for a webhook for over an hour
          description: keyward webhooks list shows which, and keyward webhooks deliveries shows why.
      - alert: KeywardWebhookDisabled
        expr: keyward_webhooks_disabled > 0
        labels: {severity: warning}
        annotations:
          summary: Keyward has disabled a webhook
          description: Mend its endpoint, enable it, and replay what it missed.
