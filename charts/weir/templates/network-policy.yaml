{{- define "weir.egress" }}
{{- with .egress }}
- ports: [{ port: 53, protocol: UDP }, { port: 53 }, { port: 443 }, { port: 6443 }]
- to:
    - namespaceSelector: {}
      podSelector:
        matchExpressions: [{ key: weir.dev/kind, operator: Exists }]
  ports: [{ port: 8080 }]
- to:
    - namespaceSelector: {}
      podSelector:
        matchLabels: { weir.dev/kind: ShardedStore }
  ports: [{ port: 27017 }, { port: 9042 }, { port: 7070 }]
{{ toYaml . }}
{{- else }}
- {}
{{- end }}
{{- end }}
{{- with .Values.networkPolicy }}
{{- if .enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "weir.metadata" $ | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "weir.selector" $ | nindent 6 }}
  # Egress even when all is allowed, for a namespace that denies by default.
  policyTypes: [Ingress, Egress]
  {{- with .metricsFrom }}
  ingress:
    - from: {{- toYaml . | nindent 8 }}
      ports: [{ port: metrics }]
  {{- end }}
  egress: {{- include "weir.egress" . | trim | nindent 4 }}
{{- if $.Values.console.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "weir.consoleName" $ }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- include "weir.consoleLabels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "weir.consoleSelector" $ | nindent 6 }}
  policyTypes: [Ingress, Egress]
  {{- with .consoleFrom }}
  ingress:
    - from: {{- toYaml . | nindent 8 }}
      ports: [{ port: http }]
  {{- end }}
  egress: {{- include "weir.egress" . | trim | nindent 4 }}
{{- end }}
{{- end }}
{{- end }}
