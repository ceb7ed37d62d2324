{{- if .Values.podMonitor.enabled }}
{{- $scrape := (.Files.Get "files/scrape.yaml" | fromYaml).scrape_configs | last }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ .Release.Name }}-workers
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "weir.labels" . | fromYaml) .Values.podMonitor.labels | toYaml | nindent 4 }}
spec:
  {{- with .Values.watchNamespaces }}
  namespaceSelector: { matchNames: {{ toJson . }} }
  {{- else }}
  namespaceSelector: { any: true }
  {{- end }}
  selector:
    matchExpressions: [{ key: weir.dev/kind, operator: In, values: [StreamJob, BatchJob] }]
  sampleLimit: {{ int $scrape.sample_limit }}
  podMetricsEndpoints:
    - port: status
      path: /metrics
      interval: {{ .Values.podMonitor.interval }}
      relabelings:
        {{- $scrape.relabel_configs | toYaml | replace "source_labels" "sourceLabels" | replace "target_label" "targetLabel" | nindent 8 }}
        {{- with .Values.excludeNamespaces }}
        - { action: drop, sourceLabels: [__meta_kubernetes_namespace], regex: {{ join "|" . | replace "*" ".*" | quote }} }
        {{- end }}
{{- end }}
{{- if .Values.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ .Release.Name }}-alerts
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "weir.labels" . | fromYaml) .Values.prometheusRule.labels | toYaml | nindent 4 }}
spec: {{- .Files.Get "files/alerts.yaml" | fromYaml | toYaml | nindent 2 }}
{{- end }}
{{- if .Values.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-dashboard
  namespace: {{ .Values.dashboard.namespace | default .Release.Namespace | quote }}
  labels: {{- merge (include "weir.labels" . | fromYaml) .Values.dashboard.labels | toYaml | nindent 4 }}
data:
  weir.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
