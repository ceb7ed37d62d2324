apiVersion: v2
name: weir
description: A Kubernetes operator for analytics pipelines, as StreamJobs and BatchJobs
type: application
version: 0.1.0
appVersion: 0.1.0
# Job's podFailurePolicy is stable from 1.31. The "-0" admits versions such as 1.31.2-gke.100.
kubeVersion: ">=1.31.0-0"
keywords: [streaming, batch, sql, kafka, duckdb]
