# Jitter's most popular authors, by their posts and the replies and reposts that those received.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: popularity
spec:
  image: weir/tweets
  pipeline: tweets/popularity
  schedule: "5 * * * *"
  deadline: 6h
  sources:
    - name: posts
      mongodb: { store: jitter, collection: jitter.posts }
  sinks:
    - key: [rank]
      mongodb: { store: jitter, collection: jitter.popularity }
