# Each new post, once for each follower of its author. Give "users" an index on (following, userName).
# The ids are written as text. For ObjectIds, add `objectIds: [postId]` to the first sink's mongodb.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: fan-out
spec:
  image: weir/tweets
  pipeline: tweets/fan-out
  params:
    maxFollowers: 10000
  sources:
    - name: posts
      kafka: { brokers: ["kafka:9092"], topic: posts }
  tables:
    - name: users
      mongodb: { store: jitter, collection: jitter.users }
  sinks:
    - name: recent
      mongodb:
        store: jitter
        collection: jitter.recent
        indexes: [{ columns: [userName, date, postId], descending: [date] }]
    - name: popular
      mongodb: { store: jitter, collection: jitter.popular }
  # A worker that had to be woken would be too slow.
  workers: { min: 1, max: 4 }
