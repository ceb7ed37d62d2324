# Labels each review, and writes countries, cities, hotels and reviews to Cassandra.
# To label with the model that train.yaml writes, mount its volume and add `params: { model: /data/sentiment.model }`.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: sentiment
spec:
  image: weir/hotel-reviews
  pipeline: hotel-reviews/sentiment
  sources:
    - name: reviews
      kafka: { brokers: ["kafka:9092"], topic: reviews }
  sinks:
    - name: countries
      cassandra: { servers: ["cassandra:9042"], table: locations.countries, create: {} }
    - name: cities
      cassandra: { servers: ["cassandra:9042"], table: locations.cities, create: {} }
    # A hotel's reviews can disagree about its coordinates.
    - name: hotels
      cassandra: { servers: ["cassandra:9042"], table: objects.hotels, create: {}, conflicts: stable }
    - name: hotel_reviews
      cassandra: { servers: ["cassandra:9042"], table: reviews.hotel_reviews, create: {} }
