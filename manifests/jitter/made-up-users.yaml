# Not part of the kustomization. It adds made-up users and posts, none of whom can log in:
#   kubectl -n weir-jitter apply -f manifests/jitter/made-up-users.yaml
apiVersion: batch/v1
kind: Job
metadata:
  name: made-up-users
spec:
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: generator
          image: localhost/weir/tweets:0.1.0
          # With a fixed seed, a second attempt adds only what the first did not.
          args: [generate, jitter, --seed, "1", --users, "500", --output, "mongodb://jitter:27017/jitter"]
          env:
            - name: WEIR_MONGODB_USERNAME
              valueFrom: { secretKeyRef: { name: jitter-connection, key: username } }
            - name: WEIR_MONGODB_PASSWORD
              valueFrom: { secretKeyRef: { name: jitter-connection, key: password } }
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
