# The speed layer.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: fan-out
spec:
  image: weir/tweets
  pipeline: tweets/fan-out
  sources:
    - name: posts
      kafka: { brokers: ["kafka:9092"], topic: posts }
  tables:
    - name: users
      mongodb: { store: jitter, collection: jitter.users }
  sinks:
    - name: recent
      mongodb: { store: jitter, collection: jitter.recent, objectIds: [postId] }
    - name: popular
      mongodb: { store: jitter, collection: jitter.popular }
  # A worker that had to be woken would be too slow.
  workers: { min: 1, max: 4 }
