# Labels each review, and splits it into the rows of four tables.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: sentiment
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
    # CSV cannot tell an empty text from none, and saving it can change the line ends inside a field.
    - name: cleaned
      sql: |
        select trim(name) as hotel_name,
               nullif(trim(address), '') as hotel_address,
               nullif(trim(city), '') as city_name,
               nullif(trim(country), '') as country_name,
               latitude,
               longitude,
               review_rating as rating,
               review_date,
               nullif(replace(review_text, e'\r\n', e'\n'), '') as review_text,
               nullif(replace(review_title, e'\r\n', e'\n'), '') as review_title,
               nullif(reviewer_username, '') as reviewer_name
        from reviews
    - name: labelled
      call: { module: ../functions.ts, function: label }
    # Stored rows depend on these keys. Each field goes in behind its length, so that none can run into the next.
    - name: placed
      sql: |
        select *,
               md5(country_name) as country_key,
               md5(strlen(city_name) || ':' || city_name || concat(strlen(country_name), ':', country_name)) as city_key,
               md5(concat(strlen(hotel_name), ':', hotel_name, strlen(hotel_address), ':', hotel_address,
                          strlen(city_name), ':', city_name, strlen(country_name), ':', country_name)) as hotel_key
        from labelled
    - name: keyed
      sql: |
        select *,
               md5(concat(hotel_key, rating, ':', epoch_us(review_date), ':', strlen(review_text), ':', review_text,
                          strlen(review_title), ':', review_title, strlen(reviewer_name), ':', reviewer_name)) as review_key
        from placed
    - name: countries
      sql: select country_key, country_name from placed where country_key is not null
    - name: cities
      sql: select city_key, city_name, country_key from placed where city_key is not null
    - name: hotels
      sql: select hotel_key, city_key, hotel_name, hotel_address, latitude, longitude from placed
    - name: hotel_reviews
      sql: |
        select review_key, hotel_key, rating, review_date, review_text, review_title, reviewer_name, sentiment from keyed
    - name: whole
      sql: |
        select review_key, hotel_key, hotel_name, rating, review_text, sentiment, review_date, review_title, reviewer_name,
               hotel_address, latitude, longitude, city_key, city_name, country_key, country_name
        from keyed
  sinks:
    - { name: countries, from: countries, key: [country_key] }
    - { name: cities, from: cities, key: [city_key] }
    - { name: hotels, from: hotels, key: [hotel_key] }
    - { name: hotel_reviews, from: hotel_reviews, key: [review_key] }
    - { name: whole, from: whole }
