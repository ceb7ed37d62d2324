# Three shards of one member each, a config server and a router: enough to try it, with no copy of anything.
apiVersion: weir.dev/v1alpha1
kind: ShardedStore
metadata:
  name: jitter
spec:
  engine: mongodb
  shards: 3
  replicas: 1
  storage: { size: 1Gi }
  collections:
    - { name: jitter.posts, shardKey: { field: userName, hashed: true } }
