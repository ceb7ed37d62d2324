# Jitter's most popular authors, by their posts and the replies and reposts that those received.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: popularity
spec:
  params:
    top: 20
  sources:
    - name: posts
      columns: >-
        _id varchar, userName varchar not null, text varchar, date timestamp, hashtags varchar[], replies json[],
        reposts json[]
  steps:
    - name: measured
      sql: select userName, coalesce(len(replies), 0) as replies, coalesce(len(reposts), 0) as reposts from posts
    - name: authors
      sql: |
        select userName, count(*) as posts, sum(replies)::bigint as replies, sum(reposts)::bigint as reposts
        from measured
        group by userName
      sparkSql: |
        select userName, count(*) as posts, sum(replies) as replies, sum(reposts) as reposts
        from measured
        group by userName
    # In hundredths the score is a whole number, so equal scores tie exactly.
    - name: best
      sql: |
        select row_number() over (order by hundredths desc, userName) as rank, userName, posts, replies, reposts,
               hundredths / 100 as score
        from (select *, 25 * posts + 35 * replies + 40 * reposts as hundredths from authors)
        qualify rank <= $top
        order by rank
      sparkSql: |
        select *
        from (
          select row_number() over (order by hundredths desc, userName) as rank, userName, posts, replies, reposts,
                 hundredths / 100 as score
          from (select *, 25 * posts + 35 * replies + 40 * reposts as hundredths from authors)
        )
        where rank <= $top
        order by rank
  sinks:
    - name: popularity
