# A rules file for Prometheus. The chart's PrometheusRule holds the same groups.
# The operator's series are taken without their pod, so that a change of leader does not restart an alert.
groups:
  - name: weir-operator
    rules:
      - alert: WeirOperatorDown
        expr: absent(weir_operator_leader == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No Weir operator leads, or none is scraped.
          description: >-
            Workers go on, but no schedule runs, no job wakes or scales, and the alerts about jobs are silent. Look at
            kubectl get pods -A -l app.kubernetes.io/name=weir-operator, at their logs, and at Prometheus' targets.

      - alert: WeirNamespaceUnreadable
        expr: min by (watched) (weir_operator_namespace_readable) == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The operator cannot read the namespace {{ $labels.watched }}.
          description: >-
            Its Role or a resource type is missing, so jobs there are not run. The operator's log names the list that
            fails. Run helm upgrade to make them again.

      - alert: WeirReconcilesFailing
        expr: >-
          sum by (kind) (rate(weir_operator_reconcile_duration_seconds_count{result="error"}[10m]))
          / sum by (kind) (rate(weir_operator_reconcile_duration_seconds_count[10m])) > 0.1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over a tenth of the reconciles of {{ $labels.kind }}s fail.
          description: >-
            Mostly the API server or an admission webhook refuses the operator's writes, so statuses may be stale. Look
            for "the reconcile failed" in the operator's log.

  - name: weir-jobs
    rules:
      - alert: WeirStalled
        expr: >-
          max by (kind, namespace, name) (weir_condition{condition="Stalled"}) == 1
          unless on (kind, namespace, name) weir_job_last_run_failed == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.namespace }}/{{ $labels.name }} is stalled."
          description: >-
            It has a fault that stays until its spec or its input changes, or was rolled back. The cause and the fix are in
            kubectl describe -n {{ $labels.namespace }} {{ $labels.kind }} {{ $labels.name }}

      # A BatchJob without a schedule is not ready for as long as it runs.
      - alert: WeirJobNotReady
        expr: >-
          max by (kind, namespace, name) (
            weir_condition{condition="Ready", kind="StreamJob"}
            or weir_condition{condition="Ready"} and on (kind, namespace, name) weir_job_next_run_timestamp_seconds
          ) == 0
          unless on (kind, namespace, name) weir_condition{condition="Stalled"} == 1
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.namespace }}/{{ $labels.name }} is not ready."
          description: >-
            Its workers cannot start, keep crashing, or wait for a broker, a topic or a store. The cause is in
            weir status -n {{ $labels.namespace }} {{ $labels.name }}

      - alert: WeirStreamFallingBehind
        expr: >-
          max by (kind, namespace, name) (weir_job_lag_records)
          >= max by (kind, namespace, name) (weir_job_lag_records offset 10m)
          and on (kind, namespace, name) weir_condition{condition="CaughtUp"} == 0
          and on (kind, namespace, name) weir_job_workers > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: StreamJob {{ $labels.namespace }}/{{ $labels.name }} has a backlog that does not fall.
          description: >-
            Records come as fast as its workers take them, or faster. If one task has most of the rows, spread its key.
            Otherwise raise workers.replicas or workers.max, or give the workers more CPU.

      - alert: WeirStreamNotWaking
        expr: >-
          max by (kind, namespace, name) (weir_job_lag_records) > 0
          and on (kind, namespace, name) weir_job_workers == 0
          unless on (kind, namespace, name) weir_job_suspended == 1
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: StreamJob {{ $labels.namespace }}/{{ $labels.name }} has records waiting and no worker.
          description: >-
            A quota or an admission rule may refuse its pods. The cause is in
            weir status -n {{ $labels.namespace }} {{ $labels.name }}

      - alert: WeirRowsRejected
        expr: >-
          sum by (kind, namespace, name) (rate(weir_rows_rejected_total{kind="StreamJob"}[10m]))
          / sum by (kind, namespace, name) (rate(weir_rows_read_total[10m])) > 0.01
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: StreamJob {{ $labels.namespace }}/{{ $labels.name }} rejects over 1% of its rows.
          description: >-
            A producer may have changed its format, or a step fails on some values. Read the causes with
            weir dead-letters, mend the job or the producer, and replay them.

      - alert: WeirRowsLate
        expr: >-
          sum by (kind, namespace, name) (rate(weir_rows_late_total{kind="StreamJob"}[10m]))
          / sum by (kind, namespace, name) (rate(weir_rows_read_total[10m])) > 0.01
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over 1% of the rows of StreamJob {{ $labels.namespace }}/{{ $labels.name }} are late.
          description: >-
            They come after their windows have closed, and so are dead letters and in no result. Raise the source's
            eventTime.lateness, or look for a producer whose clock is wrong.

      - alert: WeirRunFailed
        expr: max by (kind, namespace, name) (weir_job_last_run_failed) == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: The last run of BatchJob {{ $labels.namespace }}/{{ $labels.name }} failed.
          description: >-
            All its attempts failed. The cause is in weir status -n {{ $labels.namespace }} {{ $labels.name }}
            and once that is mended, weir rerun starts it again.

  - name: weir-stores
    rules:
      - alert: WeirStoreDown
        expr: max by (kind, namespace, name) (weir_condition{condition="Ready", kind="ShardedStore"}) == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: ShardedStore {{ $labels.namespace }}/{{ $labels.name }} takes no writes.
          description: >-
            Too many of its members are down, or it has never come up. The members and their faults are in
            kubectl describe -n {{ $labels.namespace }} shardedstore {{ $labels.name }}

      - alert: WeirStoreDegraded
        expr: max by (kind, namespace, name) (weir_store_shards{health!="healthy"}) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: ShardedStore {{ $labels.namespace }}/{{ $labels.name }} has a shard that is not whole.
          description: >-
            A member is down or far behind, and one more failure can stop writes. Look at its node and its volume. It is
            named in kubectl describe -n {{ $labels.namespace }} shardedstore {{ $labels.name }}
