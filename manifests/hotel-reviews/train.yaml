# Learns a model from rated reviews, and scores it on hotels left out of training.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: train
spec:
  image: weir/hotel-reviews
  pipeline: hotel-reviews/train
  params: { model: /data/sentiment.model }
  sources:
    - name: reviews
      file: { path: /data/reviews.csv.gz }
  sinks:
    - file: { path: /data/results/scores.jsonl }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: hotel-reviews-data }
  volumeMounts:
    - { name: data, mountPath: /data }
