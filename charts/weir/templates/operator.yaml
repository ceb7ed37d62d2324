{{- if and (not .Values.leaderElection.enabled) (gt (int .Values.replicaCount) 1) }}
{{- fail "Without leader election, two operators would work at once. Set replicaCount to 1, or leaderElection.enabled to true." }}
{{- end }}
{{- $pullSecrets := list }}
{{- range .Values.workers.imagePullSecrets }}{{ $pullSecrets = append $pullSecrets .name }}{{ end }}
{{- $settings := dict
  "WEIR_IMAGE_REGISTRY" .Values.image.registry
  "WEIR_IMAGE_TAG" (include "weir.tag" .)
  "WEIR_WORKER_PULL_SECRETS" (join "," $pullSecrets)
  "WEIR_WATCH_NAMESPACES" (join "," .Values.watchNamespaces)
  "WEIR_EXCLUDE_NAMESPACES" (join "," .Values.excludeNamespaces)
  "WEIR_LEASE" (.Values.leaderElection.enabled | ternary (printf "%s/%s" .Release.Namespace (include "weir.name" .)) "")
  "WEIR_LEASE_SECONDS" (int .Values.leaderElection.leaseDurationSeconds)
  "WEIR_REQUESTS_PER_SECOND" (int .Values.kubeApi.requestsPerSecond)
  "WEIR_WATCH_SECONDS" (int .Values.kubeApi.watchSeconds)
  "WEIR_LOG_LEVEL" .Values.logLevel
}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "weir.metadata" . | nindent 2 }}
spec:
  replicas: {{ int .Values.replicaCount }}
  strategy:
    {{- if .Values.leaderElection.enabled }}
    # A version that cannot start stops no pod of the one before.
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
    {{- else }}
    type: Recreate
    {{- end }}
  selector:
    matchLabels: {{- include "weir.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "weir.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "weir.serviceAccount" . }}
      automountServiceAccountToken: true
      {{- include "weir.podSettings" . | nindent 6 }}
      {{- with .Values.affinity }}
      affinity: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.topologySpreadConstraints }}
      {{- /* By version, or the old pods of a rolling update would push the new ones together. */}}
      {{- $ours := dict "labelSelector" (dict "matchLabels" (include "weir.selector" $ | fromYaml)) "matchLabelKeys" (list "pod-template-hash") }}
      topologySpreadConstraints:
        {{- range . }}
        - {{ hasKey . "labelSelector" | ternary . (merge (deepCopy .) $ours) | toJson }}
        {{- end }}
      {{- end }}
      containers:
        - name: operator
          {{- include "weir.containerSettings" . | nindent 10 }}
          env:
            - name: WEIR_POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            {{- range $name, $value := $settings }}
            {{- if $value }}
            - name: {{ $name }}
              value: {{ quote $value }}
            {{- end }}
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - name: metrics
              containerPort: 8080
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 15
            timeoutSeconds: 10
            failureThreshold: 6
