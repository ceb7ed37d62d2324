# Reviews by hotel and sentiment.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: report
spec:
  image: weir/hotel-reviews
  pipeline: hotel-reviews/report
  sources:
    - name: hotels
      cassandra: { servers: ["cassandra:9042"], table: objects.hotels }
    - name: hotel_reviews
      cassandra: { servers: ["cassandra:9042"], table: reviews.hotel_reviews }
  sinks:
    - file: { path: /data/results/report.csv }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: hotel-reviews-data }
  volumeMounts:
    - { name: data, mountPath: /data }
