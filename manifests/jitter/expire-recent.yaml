# Has MongoDB delete the entries of "recent" that the stored timelines cover.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: expire-recent
spec:
  image: weir/tweets
  pipeline: tweets/expire-recent
  schedule: "*/10 * * * *"
  deadline: 6h
  after: [timelines]
  sources:
    - name: recent
      mongodb: { store: jitter, collection: jitter.recent, filter: '{"covered": null}' }
    - name: timelines
      mongodb: { store: jitter, collection: jitter.timelines }
  sinks:
    - mongodb:
        store: jitter
        collection: jitter.recent
        objectIds: [postId]
        # The delay is for a reader who has the old timeline in hand.
        indexes: [{ columns: [covered], expireAfter: 10m }]
