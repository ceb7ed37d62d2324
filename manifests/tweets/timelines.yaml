# Each user's newest posts by those they follow and themselves. manifests/jitter runs it on a schedule.
# The ids are written as text. For ObjectIds, add `objectIds: [posts]` to the sink's mongodb.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: timelines
spec:
  image: weir/tweets
  pipeline: tweets/timelines
  params:
    length: 200
  sources:
    - name: users
      mongodb: { store: jitter, collection: jitter.users }
    - name: posts
      mongodb: { store: jitter, collection: jitter.posts }
  sinks:
    - name: timelines
      mongodb: { store: jitter, collection: jitter.timelines }
  # Users are read 2,048 at a time, with all their follows. This is for 5,000 each.
  resources:
    requests: { cpu: 100m, memory: 512Mi }
    limits: { memory: 2Gi }
