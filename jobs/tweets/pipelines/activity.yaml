# For each user, tweets and characters over the last minute, every second.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: activity
spec:
  params:
    size: 60s
    every: 1s
    work: 0
    partitioner: balanced
  sources:
    - name: tweets
      format: { template: "{user_id}$%{status_id}$%{text}" }
      columns: user_id varchar not null, status_id varchar, created_at timestamp, text varchar
      aliases: { user_id: [user], status_id: [tweet-id] }
      eventTime: { column: created_at, lateness: 5s }
  steps:
    # Measured first, so that no text is shuffled.
    - name: measured
      sql: select user_id, coalesce(length(text), 0) as characters from tweets
    # Every tweet passes this filter, but only computing can tell. An edit distance takes the square of its texts'
    # length in time and hardly any memory, so the cost is in proportion to `work`.
    - name: worked
      spread: { by: user_id, partitioner: $partitioner }
      sql: |
        select user_id, characters
        from measured
        where $work <= 0
           or levenshtein(rpad(user_id, ceil(21 * sqrt(abs($work)))::integer, '-'),
                          rpad(characters::varchar, ceil(21 * sqrt(abs($work)))::integer, '+')) >= 0
    - name: counted
      windows: [{ size: $size, every: $every }]
      sql: |
        select user_id, count(*) as tweets, sum(characters)::bigint as characters
        from worked
        group by user_id
  sinks:
    - name: activity
