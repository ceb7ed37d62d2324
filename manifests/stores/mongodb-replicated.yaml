# Two shards of three members, three config servers and two routers, so any one pod can fail.
apiVersion: weir.dev/v1alpha1
kind: ShardedStore
metadata:
  name: blog
spec:
  engine: mongodb
  shards: 2
  replicas: 3
  storage: { size: 20Gi }
  resources:
    requests: { cpu: 500m, memory: 2Gi }
    limits: { memory: 2Gi }
  collections:
    - name: blog.posts
      shardKey:
        fields: [{ field: author, hashed: true }, { field: time }]
      indexes:
        - { columns: [topic, time], descending: [time] }
