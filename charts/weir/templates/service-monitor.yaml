{{- if .Values.serviceMonitor.enabled }}
apiVersion: v1
kind: Service
metadata: {{- include "weir.metadata" . | nindent 2 }}
spec:
  # Each pod has figures of its own, also one that is not ready.
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "weir.selector" . | nindent 4 }}
  ports:
    - { name: metrics, port: 8080, targetPort: metrics }
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "weir.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "weir.labels" . | fromYaml) .Values.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "weir.selector" . | nindent 6 }}
  endpoints:
    # The namespace in a job's series is the job's, and not the operator's.
    - { port: metrics, path: /metrics, honorLabels: true, interval: {{ .Values.serviceMonitor.interval }} }
{{- end }}
