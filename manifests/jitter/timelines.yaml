# The batch layer. Its output "dated" also says when each timeline was built, and how far back it reaches.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: timelines
spec:
  image: weir/tweets
  pipeline: tweets/timelines
  schedule: "*/10 * * * *"
  deadline: 6h
  sources:
    - name: users
      mongodb: { store: jitter, collection: jitter.users }
    - name: posts
      mongodb: { store: jitter, collection: jitter.posts }
  sinks:
    - name: dated
      mongodb: { store: jitter, collection: jitter.timelines, objectIds: [posts] }
  # Users are read 2,048 at a time, with all their follows. This is for 5,000 each.
  resources:
    requests: { cpu: 100m, memory: 512Mi }
    limits: { memory: 2Gi }
