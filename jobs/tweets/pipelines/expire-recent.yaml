# Marks the entries of "recent" that a reader no longer needs, for an index on "covered" to delete.
# It goes by each timeline as it is stored, so a rebuild that is late, failed or half written expires nothing too soon.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: expire-recent
spec:
  sources:
    - name: recent
      optional: true
      columns: userName varchar not null, postId varchar not null, date timestamp not null
    - name: timelines
      optional: true
      columns: userName varchar not null, posts varchar[], builtAt timestamp, oldest timestamp
  steps:
    # Beyond a timeline's oldest post, a reader asks "posts" itself. A post that is still not in a timeline which was
    # built a day after it has been deleted, or its author unfollowed.
    - name: covered
      sql: |
        select recent.userName, postId, date, $scheduledTime as covered
        from recent
        join timelines using (userName)
        where list_contains(posts, postId) or date < oldest or date < builtAt - interval 1 day
  sinks:
    - { name: covered, key: [userName, postId] }
