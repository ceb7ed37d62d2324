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
    # Tools that hold ids as floats write 25389168.0, and not always in both columns.
    - name: posted
      sql: |
        select depth,
               regexp_replace(trim(commentID), '^(\d+)\.0*$', '\1') as id,
               regexp_replace(trim(inReplyTo), '^(\d+)\.0*$', '\1') as parent,
               if(depth = 1, userID::varchar, null) as author,
               if(depth = 1, coalesce(recommendations, 0), 0) as recommendations,
               editorsSelection as picked,
               if(depth = 1, id, parent) as link
        from comments
        where depth between 1 and 3
    # A reply names only its parent, so the thread's author is handed down one level at a time. Ordering by depth puts a
    # comment before a reply of the same second.
    - name: answered
      call: { module: ../functions.ts, function: handDownAuthor, key: [link], orderBy: [depth, author] }
    - name: relinked
      sql: select * replace (if(depth = 2, id, parent) as link) from answered where depth > 1
    - name: nested
      call: { module: ../functions.ts, function: handDownAuthor, key: [link], orderBy: [depth, author] }
    - name: earned
      sql: |
        select author, recommendations * if(picked, 1.1, 1.0) as likes, 0 as replies from answered where depth = 1
        union all
        select author, 0, 1 from nested where author is not null
    # These numbers are decimals, so the sum is exact and a half rounds up.
    - name: best
      windows: [{ size: 24h }, { size: 7d }, { size: 30d }]
      sql: |
        select row_number() over (order by round(0.3 * sum(likes) + 0.7 * sum(replies), 2) desc, author) as rank,
               author as user_id, round(0.3 * sum(likes) + 0.7 * sum(replies), 2) as score
        from earned
        group by author
        order by score desc, author
        limit 10
  sinks:
    - name: top-users
