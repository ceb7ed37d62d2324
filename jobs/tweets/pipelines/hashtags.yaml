# Every five minutes, the ten hashtags in the most tweets of the last hour.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: hashtags
spec:
  params:
    size: 1h
    every: 5m
  sources:
    - name: tweets
      format: { template: "{user_id}$%{status_id}$%{text}" }
      columns: user_id varchar, status_id varchar, created_at timestamp, text varchar
      aliases: { user_id: [user], status_id: [tweet-id] }
      eventTime: { column: created_at, lateness: 5s }
  steps:
    - name: tagged
      call: { module: ../functions.ts, function: hashtags }
    - name: best
      windows: [{ size: $size, every: $every }]
      sql: |
        select row_number() over (order by count(*) desc, hashtag) as rank, hashtag, count(*) as tweets
        from tagged
        group by hashtag
        order by count(*) desc, hashtag
        limit 10
  sinks:
    - name: hashtags
