# Writes votes for made-up titles to the topic "votes", for ever.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: generator
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: generator }
  template:
    metadata:
      labels: { app.kubernetes.io/name: generator }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        # Waits for Kafka, and lets a reader of the results start before the first one is written.
        - name: create-results-topic
          image: apache/kafka:4.4.0
          command: [/opt/kafka/bin/kafka-topics.sh]
          args: [--bootstrap-server, "kafka:9092", --create, --if-not-exists, --topic, top3, --partitions, "1"]
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 384Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
      containers:
        - name: generator
          image: localhost/weir/imdb:0.1.0
          args: [generate, votes, --rate, "3000", --output, "kafka://kafka:9092/votes"]
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
