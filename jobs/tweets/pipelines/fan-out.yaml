# Jitter's speed layer: each new post, once for each follower of its author.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: fan-out
spec:
  params:
    maxFollowers: 10000
  sources:
    # Without an event time no post is late, however long it took to get here.
    - name: posts
      columns: _id varchar not null, userName varchar not null, date timestamp not null
      aliases: { _id: [postId, id] }
  tables:
    - name: users
      lookup: live
      columns: userName varchar not null, following varchar[]
  steps:
    # In this form MongoDB is asked who follows each author, and sends the names alone.
    - name: followed
      sql: |
        select _id as postId, userName as author, date,
               (select list(distinct users.userName)
                from users, unnest(list_distinct(users.following)) as follows(author)
                where follows.author = posts.userName) as followers
        from posts
    - name: popular
      sql: select author as userName from followed where len(followers) > $maxFollowers
    - name: recent
      sql: select unnest(followers) as userName, postId, date from followed where len(followers) <= $maxFollowers
  sinks:
    - { name: recent, from: recent, key: [userName, postId] }
    - { name: popular, from: popular, key: [userName] }
