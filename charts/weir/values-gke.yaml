# For GKE, Standard or Autopilot. Add --set image.registry=REGION-docker.pkg.dev/PROJECT/REPOSITORY.

# Autopilot would fill these in with larger figures.
resources:
  requests: { cpu: 250m, memory: 512Mi, ephemeral-storage: 64Mi }
  limits: { memory: 512Mi, ephemeral-storage: 64Mi }

topologySpreadConstraints:
  - { topologyKey: kubernetes.io/hostname, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway }
  - { topologyKey: topology.kubernetes.io/zone, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway }

# For Workload Identity. A job's workers have a service account of their own: see docs/operating/chart.md.
# serviceAccount:
#   annotations:
#     iam.gke.io/gcp-service-account: NAME@PROJECT.iam.gserviceaccount.com
