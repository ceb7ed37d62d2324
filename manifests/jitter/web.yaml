# The web app. It keeps nothing itself, so it can have any number of replicas.
apiVersion: v1
kind: Service
metadata:
  name: web
spec:
  selector: { app.kubernetes.io/name: web }
  ports:
    - { name: http, port: 8080 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: web }
  template:
    metadata:
      labels: { app.kubernetes.io/name: web }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        # A new store takes a minute or two, and the app would spend that in an ever longer back-off.
        - name: wait-for-store
          image: localhost/weir/tweets:0.1.0
          command:
            - node
            - --eval
            - setInterval(() => net.connect(27017, 'jitter', () => process.exit()).on('error', () => {}), 1000)
          resources:
            requests: { cpu: 10m, memory: 32Mi }
            limits: { memory: 128Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      containers:
        - name: web
          image: localhost/weir/tweets:0.1.0
          command: [node, /opt/weir/dist/jobs/tweets/jitter/main.js]
          env:
            - name: JITTER_MONGODB
              valueFrom: { secretKeyRef: { name: jitter-connection, key: uri } }
            - { name: JITTER_KAFKA, value: "kafka:9092" }
            - { name: JITTER_HOST, value: 0.0.0.0 }
          ports:
            - { name: http, containerPort: 8080 }
          # It first builds the indexes that are missing, which is slow for a large collection.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 1800
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 384Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
