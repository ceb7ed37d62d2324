# The ten users with the most likes and replies, over a day, a week and 30 days.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: top-users
spec:
  sources:
    - name: comments
      columns: >-
        approveDate timestamp, articleID varchar, articleWordCount integer, commentID varchar,
        commentType varchar, createDate timestamp, depth integer not null, editorsSelection boolean, inReplyTo varchar,
        parentUserDisplayName varchar, recommendations bigint, sectionName varchar, userDisplayName varchar,
        userID bigint, userLocation varchar, check (depth <> 1 or userID is not null)
      eventTime: { column: createDate, lateness: 5s }
  steps:
    # Tools that hold ids as floats write 25389168.0, and not always in both columns. Points are hundredths of the score.
    - name: posted
      sql: |
        select depth,
               if(depth = 1, userID, null) as author,
               if(depth = 1, coalesce(recommendations, 0) * if(editorsSelection, 33, 30), 70) as points,
               if(depth = 1, id, parent) as link,
               case depth when 2 then id when 3 then parent end as next
        from (
          select depth, userID, recommendations, editorsSelection,
                 if(commentID like '%.%', regexp_replace(trim(commentID), '^(\d+)\.0*$', '\1'), trim(commentID)) as id,
                 if(inReplyTo like '%.%', regexp_replace(trim(inReplyTo), '^(\d+)\.0*$', '\1'), trim(inReplyTo)) as parent
          from comments
          where depth = 1 or (depth in (2, 3) and inReplyTo is not null)
        )
    # A reply names only its parent, so the thread's author is handed down one level at a time. Nulls sort last, which
    # puts a comment before a reply of the same second.
    - name: answered
      call: { module: ../functions.ts, function: handDownAuthor, key: [link], orderBy: [author] }
    - name: relinked
      sql: select author, next from answered where (depth = 2 and author is not null) or (depth = 3 and author is null)
    - name: nested
      call: { module: ../functions.ts, function: findAuthor, key: [next], orderBy: [author] }
    - name: earned
      sql: |
        select author, points::decimal(18, 0) as points from answered where author is not null
        union all
        select author, 70::decimal(18, 0) from nested
    # These numbers are decimals, so the score is exact.
    - name: best
      windows: [{ size: 24h }, { size: 7d }, { size: 30d }]
      sql: |
        select row_number() over (order by sum(points) * 0.01 desc, author::varchar) as rank,
               author::varchar as user_id, sum(points) * 0.01 as score
        from earned
        group by author
        order by score desc, user_id
        limit 10
  sinks:
    - name: top-users
