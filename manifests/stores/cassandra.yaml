# A ring of three nodes that each hold every row, so any one can fail.
apiVersion: weir.dev/v1alpha1
kind: ShardedStore
metadata:
  name: reviews
spec:
  engine: cassandra
  shards: 3
  replicas: 3
  storage: { size: 1Gi }
  keyspaces:
    - name: hotels
