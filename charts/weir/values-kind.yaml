# For a kind cluster, after `npm run images -- kind` has loaded the images into it.
image:
  registry: localhost
  pullPolicy: Never

# One node gains nothing from a standby.
replicaCount: 1
podDisruptionBudget:
  enabled: false
