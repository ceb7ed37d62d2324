# Comments on articles in each two-hour band of the day, over a day, a week and 30 days.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: hour-bands
spec:
  image: weir/comments
  pipeline: comments/hour-bands
  sources:
    - name: comments
      kafka: { brokers: ["kafka:9092"], topic: comments }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: hour-bands }
