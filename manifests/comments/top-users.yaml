# The ten users with the most likes and replies, over a day, a week and 30 days.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: top-users
spec:
  image: weir/comments
  pipeline: comments/top-users
  sources:
    - name: comments
      kafka: { brokers: ["kafka:9092"], topic: comments }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: top-users }
