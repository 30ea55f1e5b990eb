# promtool test rules alerts_test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1m
tests:
  - name: a busy cluster that restarts, and blinks once, raises nothing
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x10 0 1x58
      - series: 'keyward_ready{job="keyward", instance="a"}'
        values: 1x10 0 1x58
      - series: 'keyward_undecided_total{job="keyward", instance="a"}'
        values: 0x10 4x58
      - series: 'keyward_write_failures_total{job="keyward", instance="a", cause="disk_full"}'
        values: 0x70
      - series: 'keyward_audit_failing{job="keyward", instance="a"}'
        values: 0x70
      - series: 'keyward_audit_queued_rows{job="keyward", instance="a"}'
        values: 100x10 20000 100x58
      - series: 'keyward_verdict_duration_seconds_bucket{job="keyward", instance="a", le="0.16384"}'
        values: 0+1000x70
      - series: 'keyward_verdict_duration_seconds_bucket{job="keyward", instance="a", le="+Inf"}'
        values: 0+1001x70
      - series: 'keyward_disk_days_left{job="keyward", instance="a"}'
        values: Inf Inf Inf 45x67
      - series: 'keyward_disk_days_left{job="keyward", instance="b"}'
        values: NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN
      - series: 'keyward_lease_held{job="keyward", instance="a"}'
        values: 1x10 0 1x58
      - series: 'keyward_nodes{job="keyward", instance="a"}'
        values: 2x70
      - series: 'keyward_nodes{job="keyward", instance="b"}'
        values: 2x70
      - series: 'keyward_change_log_version{job="keyward", instance="a"}'
        values: 0+100x70
      - series: 'keyward_change_log_version{job="keyward", instance="b"}'
        values: 50+100x70
      - series: 'keyward_redis_away{job="keyward", instance="a"}'
        values: 0x10 1 0x58
      - series: 'keyward_mail_oldest_seconds{job="keyward", instance="a"}'
        values: 30x70
      - series: 'keyward_mail_total{job="keyward", instance="a", outcome="sent"}'
        values: 0+5x70
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 11m
        exp_samples: []
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 12m
        exp_samples: []
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 13m
        exp_samples: []
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 65m
        exp_samples: []

  - name: a node is down
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1 0x10
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples: []
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - {labels: '{alertname="KeywardDown", instance="a"}', value: 1}

  - name: nothing is scraped
    interval: 1m
    input_series:
      - series: 'up{job="other"}'
        values: 1x10
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="KeywardAbsent"}', value: 1}

  - name: the disk is full
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_ready{job="keyward", instance="a"}'
        values: 0x10
      - series: 'keyward_audit_failing{job="keyward", instance="a"}'
        values: 1x10
      - series: 'keyward_undecided_total{job="keyward", instance="a"}'
        values: 0+60x10
      - series: 'keyward_write_failures_total{job="keyward", instance="a", cause="disk_full"}'
        values: 0x4 1x6
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="KeywardNotReady", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardAuditFailing", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardUndecided", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardWritesFail", instance="a"}', value: 1}

  - name: the disk is filling
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_disk_days_left{job="keyward", instance="a"}'
        values: 20x61 5x15
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: []
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 61m
        exp_samples:
          - {labels: '{alertname="KeywardDiskFilling", instance="a"}', value: 1}

  - name: the disk is nearly full
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_disk_days_left{job="keyward", instance="a"}'
        values: 5x15
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 11m
        exp_samples:
          - {labels: '{alertname="KeywardDiskNearlyFull", instance="a"}', value: 1}

  - name: ClickHouse is away from one node, and rejects another's rows
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_audit_spool_bytes{job="keyward", instance="a"}'
        values: 0+100x10
      - series: 'keyward_audit_spool_limit_bytes{job="keyward", instance="a"}'
        values: 1000x10
      - series: 'keyward_audit_rejected_rows{job="keyward", instance="a"}'
        values: 0x10
      - series: 'keyward_audit_spool_bytes{job="keyward", instance="b"}'
        values: 100x10
      - series: 'keyward_audit_spool_limit_bytes{job="keyward", instance="b"}'
        values: 1000x10
      - series: 'keyward_audit_rejected_rows{job="keyward", instance="b"}'
        values: 1x10
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="KeywardAuditSpooling", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardAuditSpoolFilling", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardAuditRejected", instance="b"}', value: 1}

  - name: the database is slow
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_audit_queued_rows{job="keyward", instance="a"}'
        values: 25000x15
      - series: 'keyward_verdict_duration_seconds_bucket{job="keyward", instance="a", le="0.16384"}'
        values: 0+900x15
      - series: 'keyward_verdict_duration_seconds_bucket{job="keyward", instance="a", le="0.65536"}'
        values: 0+1000x15
      - series: 'keyward_verdict_duration_seconds_bucket{job="keyward", instance="a", le="+Inf"}'
        values: 0+1000x15
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 12m
        exp_samples:
          - {labels: '{alertname="KeywardAuditBacklog", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardSlowVerdicts", instance="a"}', value: 1}

  - name: a node is cut off
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_lease_held{job="keyward", instance="a"}'
        values: 0x10
      - series: 'keyward_redis_away{job="keyward", instance="a"}'
        values: 1x10
      - series: 'keyward_nodes{job="keyward", instance="a"}'
        values: 2x10
      - series: 'keyward_nodes{job="keyward", instance="b"}'
        values: 1x10
      - series: 'keyward_change_log_version{job="keyward", instance="a"}'
        values: 7x10
      - series: 'keyward_change_log_version{job="keyward", instance="b"}'
        values: 7 8x9
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="KeywardLeaseLost", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardRedisAway", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardNodeBehind", instance="a"}', value: 1}

  - name: mail does not go out
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_mail_oldest_seconds{job="keyward", instance="a"}'
        values: 960+60x10
      - series: 'keyward_mail_total{job="keyward", instance="a", outcome="refused"}'
        values: 0 0 1x8
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="KeywardMailStuck", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardMailRefused", instance="a"}', value: 1}

  - name: webhooks fail
    interval: 1m
    input_series:
      - series: 'up{job="keyward", instance="a"}'
        values: 1x70
      - series: 'keyward_webhook_oldest_seconds{job="keyward", instance="a"}'
        values: 3660+60x20
      - series: 'keyward_webhooks_disabled{job="keyward", instance="a"}'
        values: 0 0 1x18
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 16m
        exp_samples:
          - {labels: '{alertname="KeywardWebhookStuck", instance="a"}', value: 1}
          - {labels: '{alertname="KeywardWebhookDisabled", instance="a"}', value: 1}
