# For each user, tweets and characters over the last minute, every second.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: activity
spec:
  image: weir/tweets
  pipeline: tweets/activity
  params:
    size: 60s
    every: 1s
    work: 0
    partitioner: balanced
  sources:
    - name: tweets
      kafka: { brokers: ["kafka:9092"], topic: tweets }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: activity }
