# Reviews by hotel and sentiment, from the tables that `sentiment` writes.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: report
spec:
  sources:
    - name: hotel_reviews
      columns: hotel_key varchar not null, sentiment varchar
    - name: hotels
      columns: hotel_key varchar not null, hotel_name varchar
  steps:
    - name: counted
      sql: select hotel_key, sentiment, count(*) as reviews from hotel_reviews group by all
    # While the stream runs, a review can be read before its hotel. A file can name a hotel many times.
    - name: named
      sql: |
        select hotel_key, hotel_name, sentiment, reviews
        from counted left join (select hotel_key, min(hotel_name) as hotel_name from hotels group by all) using (hotel_key)
        order by hotel_name, hotel_key,
                 list_position(['Very Negative', 'Negative', 'Neutral', 'Positive', 'Very Positive'], sentiment)
  sinks:
    - name: report
