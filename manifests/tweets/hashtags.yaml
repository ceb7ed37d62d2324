# Every five minutes, the ten hashtags in the most tweets of the last hour.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: hashtags
spec:
  image: weir/tweets
  pipeline: tweets/hashtags
  params:
    size: 1h
    every: 5m
  sources:
    - name: tweets
      kafka: { brokers: ["kafka:9092"], topic: tweets }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: hashtags }
