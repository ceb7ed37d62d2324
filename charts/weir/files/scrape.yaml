# For a Prometheus without its operator: add these to its scrape_configs. It needs the right to list and watch pods.
scrape_configs:
  - job_name: weir-operator
    kubernetes_sd_configs:
      - role: pod
        selectors: [{ role: pod, label: app.kubernetes.io/name=weir-operator }]
    # The namespace in a job's series is the job's, and not the operator's.
    honor_labels: true
    relabel_configs:
      - { action: keep, source_labels: [__meta_kubernetes_pod_container_port_name], regex: metrics }
      - { action: keep, source_labels: [__meta_kubernetes_pod_phase], regex: Running }
      - { action: replace, source_labels: [__meta_kubernetes_namespace], target_label: namespace }
      - { action: replace, source_labels: [__meta_kubernetes_pod_name], target_label: pod }

  # The chart's PodMonitor is made from this one.
  - job_name: weir-workers
    kubernetes_sd_configs:
      - role: pod
        selectors: [{ role: pod, label: "weir.dev/kind in (StreamJob, BatchJob)" }]
    # A job can name any image.
    sample_limit: 20000
    relabel_configs:
      - { action: keep, source_labels: [__meta_kubernetes_pod_container_port_name], regex: status }
      - { action: keep, source_labels: [__meta_kubernetes_pod_phase], regex: Running }
      # Spark's pods have no metrics.
      - { action: drop, source_labels: [__meta_kubernetes_pod_label_spark_role], regex: .+ }
      - { action: replace, source_labels: [__meta_kubernetes_namespace], target_label: namespace }
      - { action: replace, source_labels: [__meta_kubernetes_pod_name], target_label: pod }
      - { action: replace, source_labels: [__meta_kubernetes_pod_label_weir_dev_kind], target_label: kind }
      # The label of that name holds a long name only in part.
      - { action: replace, source_labels: [__meta_kubernetes_pod_annotation_weir_dev_name], target_label: name }
