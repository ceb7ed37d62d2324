# Jitter's batch layer: each user's newest posts by those they follow and themselves.
# It merges sorted lists as a heap would, so a follow costs one row and not one for each post behind it.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: timelines
spec:
  params:
    length: 200
  sources:
    - name: users
      columns: userName varchar not null, following varchar[]
    - name: posts
      columns: _id varchar not null, userName varchar not null, date timestamp not null
      aliases: { _id: [postId, id] }
  steps:
    # The posts that can be in a timeline. "nth" counts an author's from the newest, and "place" counts everyone's.
    - name: placed
      sql: |
        select userName as author, _id, date, nth, row_number() over (order by date desc, _id, userName) as place
        from (
          select distinct userName, _id, date,
                 dense_rank() over (partition by userName order by date desc, _id) as nth
          from posts
          qualify nth <= $length
        )
    # Only the authors with the newest first posts, the "heads", can have any post in a timeline.
    - name: rough
      sql: |
        select userName, min(place, $length) as heads
        from (select userName, unnest(following) as author from users union all select userName, userName from users)
        join (select author, place from placed where nth = 1) using (author)
        group by userName
    # A follow that is there twice takes two places. That is rare, and removing repeats for all would copy every list.
    - name: leaders
      sql: |
        with spoiled as (select userName from rough where list_unique(heads) < len(heads))
        select * from rough anti join spoiled using (userName)
        union all
        select userName, min(place, $length)
        from (
          select userName, unnest(following) as author from users semi join spoiled using (userName)
          union
          select userName, userName from spoiled
        )
        join (select author, place from placed where nth = 1) using (author)
        group by userName
    # Each head before an author's takes one of the places, and the last of a full set is the oldest that can get in.
    - name: shares
      sql: |
        with heads as (
          select userName, unnest(heads) as head, generate_subscripts(heads, 1) as position,
                 coalesce(heads[$length], (select max(place) from placed)) as horizon
          from leaders
        ),
        runs as (select min(place) over (partition by author) as head, nth, place from placed)
        select userName, heads.head, least(nth, $length + 1 - position) as posts
        from heads
        asof join runs on runs.head = heads.head and heads.horizon >= runs.place
    - name: chosen
      sql: |
        select userName, min(place, $length) as places
        from (select userName, head, unnest(range(1, posts + 1)) as nth from shares)
        join (select min(place) over (partition by author) as head, nth, place from placed) using (head, nth)
        group by userName
    - name: named
      sql: |
        select userName, list(_id order by place) as posts, min(date) as oldest
        from (select userName, unnest(places) as place from chosen)
        join placed using (place)
        group by userName
    # The scheduled time is before any read, so all that was stored by then is covered.
    - name: dated
      sql: |
        select userName, coalesce(posts, []) as posts, $scheduledTime as builtAt, oldest
        from (select distinct userName from users)
        left join named using (userName)
    - name: timelines
      sql: select userName, posts from dated order by userName
  sinks:
    - { name: timelines, from: timelines, key: [userName] }
    - { name: dated, from: dated, key: [userName] }
