# Learns a model from rated reviews, writes it to the path in `model`, and scores it on hotels left out of training.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: train
spec:
  params:
    model: ""
  sources:
    - name: reviews
      columns: >-
        name varchar not null, address varchar, city varchar, country varchar, latitude double, longitude double,
        review_rating double, review_text varchar, review_title varchar, reviewer_username varchar, review_date timestamp
      required: [review_text]
      aliases:
        review_rating: [reviews.rating]
        review_text: [reviews.text]
        review_title: [reviews.title]
        reviewer_username: [reviews.username]
        review_date: [reviews.date]
  steps:
    - name: rated
      sql: |
        select md5(json_array(trim(name), nullif(trim(address), ''), nullif(trim(city), ''), nullif(trim(country), ''))) as hotel,
               review_rating as stars,
               replace(review_text, e'\r\n', e'\n') as text
        from reviews
        where review_rating in (1, 2, 3, 4, 5) and regexp_matches(review_text, '[^\s\pZ]')
    - name: numbered
      sql: select hotel, row_number() over (order by hotel) - 1 as number from rated group by hotel
    # Learning needs the reviews mixed. Mixing them by content gives the same model for any order of the input.
    - name: mixed
      sql: |
        select number as hotel, stars, text
        from rated join numbered using (hotel)
        order by md5(concat(rated.hotel, stars, text))
    - name: scores
      call: { module: ../functions.ts, function: train, scope: all }
  sinks:
    - name: scores
