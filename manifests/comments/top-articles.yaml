# The three articles with the most comments, over an hour, a day and a week.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: top-articles
spec:
  image: weir/comments
  pipeline: comments/top-articles
  sources:
    - name: comments
      kafka: { brokers: ["kafka:9092"], topic: comments }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: top-articles }
