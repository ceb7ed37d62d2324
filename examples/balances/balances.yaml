apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: balances
spec:
  image: localhost/balances:1
  params: { overdraft: 500 }
  sources:
    - name: payments
      kafka: { brokers: ["kafka:9092"], topic: payments }
      columns: id bigint, account varchar not null, cents integer not null, time timestamp
      eventTime: { column: time, lateness: 5s }
  steps:
    - name: booked
      call: { module: functions.ts, function: balances, key: [account], orderBy: [id] }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: balances }
