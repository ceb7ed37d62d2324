{{- /* Whoever may edit or view a namespace's Deployments may do the same with its jobs and stores. */}}
{{- if .Values.rbac.aggregateRoles }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ .Release.Name }}-edit.{{ .Release.Namespace }}
  labels:
    {{- include "weir.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [weir.dev]
    resources: [streamjobs, batchjobs, shardedstores]
    verbs: [create, update, patch, delete, deletecollection]
  - apiGroups: [weir.dev]
    resources: [streamjobs/scale, shardedstores/scale]
    verbs: [update, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ .Release.Name }}-view.{{ .Release.Namespace }}
  labels:
    {{- include "weir.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [weir.dev]
    resources: [streamjobs, batchjobs, shardedstores]
    verbs: [get, list, watch]
  - apiGroups: [weir.dev]
    resources: [streamjobs/scale, shardedstores/scale]
    verbs: [get]
{{- end }}
{{- /* For users who are to have the console's pages and no more. Neither role reads a Secret. */}}
{{- if and .Values.console.enabled .Values.console.userRoles }}
{{- range $role := list "view" "edit" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "weir.consoleName" $ }}-{{ $role }}.{{ $.Release.Namespace }}
  labels: {{- include "weir.consoleLabels" $ | nindent 4 }}
rules:
  - apiGroups: [weir.dev]
    resources: [streamjobs, batchjobs, shardedstores]
    verbs: [get, list, watch]
  # Workers with their figures, and Events.
  - apiGroups: [""]
    resources: [pods, events]
    verbs: [get, list, watch]
  # The runs of a BatchJob.
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [get, list, watch]
  # Notebooks.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list{{ if eq $role "edit" }}, create, patch, delete{{ end }}]
  {{- if eq $role "edit" }}
  # Suspend, resume, run now and "Save as job".
  - apiGroups: [weir.dev]
    resources: [streamjobs, batchjobs]
    verbs: [create, patch]
  {{- end }}
{{- end }}
{{- end }}
