# Three shards for trying Jitter out: small, and with no copies. The app makes the indexes.
apiVersion: weir.dev/v1alpha1
kind: ShardedStore
metadata:
  name: jitter
spec:
  engine: mongodb
  shards: 3
  replicas: 1
  storage: { size: 5Gi }
  resources:
    requests: { cpu: 100m, memory: 512Mi }
    limits: { memory: 1536Mi }
  configServers:
    resources:
      requests: { cpu: 50m, memory: 256Mi }
      limits: { memory: 1Gi }
  routers:
    resources:
      requests: { cpu: 50m, memory: 128Mi }
      limits: { memory: 512Mi }
  collections:
    - { name: jitter.users, shardKey: { field: userName, hashed: true } }
    - { name: jitter.posts, shardKey: { field: userName, hashed: true } }
    - { name: jitter.timelines, shardKey: { field: userName, hashed: true } }
    - { name: jitter.recent, shardKey: { field: userName, hashed: true } }
